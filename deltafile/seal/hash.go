package seal

import "rd/format/sums"

// blockSize is how much of a delta is compared at once when it is read again.
const blockSize = 1 << 20

// A bodyHash works out the BLAKE3 digest of what is written to it, and keeps a digest of each block.
type bodyHash struct {
	whole   sums.Digester
	blocks  []sums.Digest
	size    int64
	pending []byte
}

func (h *bodyHash) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		size := min(len(rest), blockSize-len(h.pending))
		h.pending = append(h.pending, rest[:size]...)
		rest = rest[size:]
		if len(h.pending) == blockSize {
			h.flush()
		}
	}
	return len(p), nil
}

func (h *bodyHash) flush() {
	subtree := sums.HashSegment(h.pending, h.size)
	h.whole.Add(subtree)
	h.blocks = append(h.blocks, digestOf(subtree))
	h.size += int64(len(h.pending))
	h.pending = h.pending[:0]
}

// finish returns the digest. Nothing more may be written.
func (h *bodyHash) finish() sums.Digest {
	if len(h.pending) > 0 {
		h.flush()
	}
	return h.whole.Digest()
}

func digestOf(block sums.Subtree) sums.Digest {
	var alone sums.Digester
	alone.Add(block)
	return alone.Digest()
}
