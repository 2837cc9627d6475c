package deltafile

import (
	"slices"

	"rd/deltafile/internal/op"
	"rd/format"
	"rd/format/codec"
	"rd/format/segment"
)

// A chunk is full after the segment that takes it past any of these.
const (
	fullLiterals   = 4 << 20
	fullDictionary = 8 << 20
	fullOps        = 1 << 17
	fullChecks     = 256
)

// A chunkDraft is a chunk on its way into a frame.
type chunkDraft struct {
	asideSize  int32
	ops        format.Fields
	opCount    int
	shift      int64 // of the last copy
	literals   [literalStreams][]byte
	dictionary []byte
	checks     []byte

	thorough bool          // see [codec.Hints]
	payload  format.Fields // all but the checks, once packed
}

// reset empties c and keeps its buffers.
func (c *chunkDraft) reset(asideSize int32) {
	*c = chunkDraft{
		asideSize:  asideSize,
		ops:        c.ops[:0],
		literals:   [literalStreams][]byte{c.literals[mainStream][:0], c.literals[asideStream][:0]},
		dictionary: c.dictionary[:0],
		checks:     c.checks[:0],
		payload:    c.payload[:0],
	}
}

func (c *chunkDraft) full() bool {
	return len(c.literals[mainStream]) >= fullLiterals ||
		len(c.literals[asideStream]) >= fullLiterals ||
		len(c.dictionary) >= fullDictionary ||
		c.opCount >= fullOps ||
		len(c.checks) >= fullChecks*checkSize
}

func (c *chunkDraft) add(seg *segment.Segment, ops []op.Op) {
	for at, o := range op.Placed(ops) {
		c.ops.Uint(int64(o.Size)<<kindBits | int64(o.Kind))
		switch o.Kind {
		case op.Literal:
			stream := streamOf(o, c.asideSize)
			c.literals[stream] = appendLiteral(c.literals[stream], seg.Data[at:][:o.Size], seg.Size)
		case op.Copy:
			shift := o.From - (seg.Offset + int64(at))
			c.ops.Int(shift - c.shift)
			c.shift = shift
		}
	}
	c.opCount += len(ops)
	if needsCheck(ops) {
		check := seg.Hash.Check()
		c.checks = append(c.checks, check[:]...)
	}
}

// appendLiteral is append, except that a stream that is no longer small grows to
// its full size at once, and not bit by bit.
func appendLiteral(stream, literal []byte, segmentSize int) []byte {
	const small = fullLiterals / 64
	if needed := len(stream) + len(literal); needed > cap(stream) && needed > small {
		stream = slices.Grow(stream, fullLiterals+segmentSize-len(stream))
	}
	return append(stream, literal...)
}

func (c *chunkDraft) addToDictionary(seg *segment.Segment, ops []op.Op) {
	for at, part := range dictionaryParts(ops) {
		c.dictionary = append(c.dictionary, seg.Data[at:][:part.Size]...)
	}
}

// pack makes the payload.
func (c *chunkDraft) pack(packer *codec.Packer, method codec.Method) error {
	c.payload.Uint(int64(c.asideSize))
	if err := packer.Pack(&c.payload, method, c.ops, codec.Hints{}); err != nil {
		return err
	}
	hints := codec.Hints{Thorough: c.thorough, Dictionary: c.dictionary}
	if err := packer.Pack(&c.payload, method, c.literals[mainStream], hints); err != nil {
		return err
	}
	return packer.Pack(&c.payload, method, c.literals[asideStream], codec.Hints{Thorough: c.thorough})
}
