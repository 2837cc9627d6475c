package deltafile

import (
	"slices"

	"rd/deltafile/internal/op"
	"rd/format"
	"rd/format/codec"
	"rd/format/container"
	"rd/format/segment"
)

// A chunk is full after the segment that takes it past any of these.
const (
	fullLiterals   = 4 << 20
	fullRecipes    = 1 << 20
	fullDictionary = 8 << 20
	fullOps        = 1 << 17
	fullChecks     = 256
)

// A chunkDraft is a chunk on its way into a frame.
type chunkDraft struct {
	asideSize  int32
	oldStreams container.Streams

	ops        format.Fields
	opCount    int
	cursors    cursors
	literals   [literalStreams][]byte
	recipes    []byte
	sources    container.Streams // the old streams that it copies from
	hasPieces  bool
	dictionary []byte
	checks     []byte

	thorough bool          // see [codec.Hints]
	payload  format.Fields // all but the checks, once packed
}

// reset empties c and keeps its buffers.
func (c *chunkDraft) reset(asideSize int32, oldStreams container.Streams) {
	literals := c.literals
	for stream := range literals {
		literals[stream] = literals[stream][:0]
	}
	*c = chunkDraft{
		asideSize:  asideSize,
		oldStreams: oldStreams,
		ops:        c.ops[:0],
		literals:   literals,
		recipes:    c.recipes[:0],
		dictionary: c.dictionary[:0],
		checks:     c.checks[:0],
		payload:    c.payload[:0],
	}
}

func (c *chunkDraft) full() bool {
	return len(c.literals[mainStream])+len(c.literals[innerStream]) >= fullLiterals ||
		len(c.literals[asideStream]) >= fullLiterals ||
		len(c.recipes) >= fullRecipes ||
		len(c.dictionary) >= fullDictionary ||
		c.opCount+len(c.sources) >= fullOps ||
		len(c.checks) >= fullChecks*checkSize
}

// frameType is the older one whenever that will do.
func (c *chunkDraft) frameType() format.FrameType {
	if c.hasPieces || len(c.sources) > 0 {
		return format.PiecesFrame
	}
	return format.ChunkFrame
}

func (c *chunkDraft) add(seg *segment.Segment, ops []op.Op) {
	c.cursors[0].offset = seg.Offset
	c.addOps(seg.Data[:seg.Size], ops, 0)
	if needsCheck(ops) {
		check := seg.Hash.Check()
		c.checks = append(c.checks, check[:]...)
	}
}

// addOps adds instructions of the given depth, which make data.
func (c *chunkDraft) addOps(data []byte, ops []op.Op, depth int) {
	cursor := &c.cursors[depth]
	for at, o := range op.Placed(ops) {
		c.ops.Uint(int64(o.Size)<<kindBits | int64(o.Kind))
		switch o.Kind {
		case op.Literal:
			stream := streamOf(o, c.asideSize, depth)
			c.literals[stream] = appendLiteral(c.literals[stream], data[at:][:o.Size], len(data))
		case op.Copy:
			shift := o.From - cursor.offset
			c.ops.Int(shift - cursor.shift)
			cursor.shift = shift
			c.sources = appendSources(c.sources, c.oldStreams, o.From, o.From+int64(o.Size))
		case op.Repack:
			c.ops.Uint(o.From)
			c.addPiece(o.Piece, depth+1)
		}
		cursor.offset += int64(o.Size)
	}
	c.opCount += len(ops)
}

func (c *chunkDraft) addPiece(piece *op.Piece, depth int) {
	c.hasPieces = true
	c.ops.Uint(int64(piece.Window))
	c.ops.Uint(int64(piece.Size - piece.Window))
	c.ops.Uint(int64(len(piece.Recipe)))
	c.recipes = append(c.recipes, piece.Recipe...)
	c.addOps(piece.Plain, piece.Ops, depth)
}

// appendLiteral is append, except that a stream that is no longer small grows to
// its full size at once, and not bit by bit.
func appendLiteral(stream, literal []byte, segmentSize int) []byte {
	const small = fullLiterals / 64
	if needed := len(stream) + len(literal); needed > cap(stream) && needed > small && len(stream) < fullLiterals {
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
	type stream struct {
		raw   []byte
		hints codec.Hints
	}
	streams := []stream{
		{raw: c.ops},
		{raw: c.literals[mainStream], hints: codec.Hints{Thorough: c.thorough, Dictionary: c.dictionary}},
		{raw: c.literals[asideStream], hints: codec.Hints{Thorough: c.thorough}},
	}
	if c.frameType() == format.PiecesFrame {
		// Beside the making of recipes, compressing harder takes little time.
		inner := stream{raw: c.literals[innerStream], hints: codec.Hints{Thorough: true}}
		streams = append(streams, inner, stream{raw: c.recipes}, stream{raw: declare(c.sources)})
	}
	c.payload.Uint(int64(c.asideSize))
	for _, s := range streams {
		if err := packer.Pack(&c.payload, method, s.raw, s.hints); err != nil {
			return err
		}
	}
	return nil
}
