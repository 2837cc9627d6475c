package sigfile

import (
	"slices"

	"rd/format/container"
	"rd/format/sums"
)

// A thrift decides whether the content of each part is worth its sums. Content that is compressed to very little
// is also cheap to send, while its sums could outgrow the whole input.
type thrift struct {
	blockSize int
	// shares has, for each depth, how many bytes of the input one of its bytes took in the latest part.
	shares [container.MaxDepth + 1]float64
}

func newThrift(blockSize int) *thrift {
	// Whoever asks for blocks smaller than the default wants a large signature.
	return &thrift{blockSize: max(blockSize, defaultBlockSize(0, false)), shares: [container.MaxDepth + 1]float64{1}}
}

// isWorthSums is shown every part in order. It allows the usual sums half the bytes that a part takes in the input.
func (t *thrift) isWorthSums(p *container.Part) bool {
	const bytesPerBlock = 12
	inInput := float64(p.Size) * t.shares[p.Depth]
	t.shares[p.Depth+1] = min(inInput/float64(max(p.PlainSize, 1)), 1)
	allowed := 1 + int(inInput/bytesPerBlock)
	if p.Zero || int(p.PlainSize)/t.blockSize <= allowed {
		return true
	}
	for block := range slices.Chunk(p.Plain(), t.blockSize) {
		if !sums.IsZero(block) {
			allowed--
		}
	}
	return allowed >= 0
}
