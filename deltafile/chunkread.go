package deltafile

import (
	"slices"

	"rd/deltafile/internal/op"
	"rd/format"
	"rd/format/codec"
	"rd/format/segment"
)

// A chunk is one frame's blueprints, and the buffers that they point into.
type chunk struct {
	payload    []byte
	blueprints []blueprint
	ops        []op.Op
	packed     [literalStreams]codec.Stream
	unpacked   [literalStreams][]byte
	dictionary []byte
}

// A chunkParser parses the chunks of a delta in order.
type chunkParser struct {
	segmentSize      int
	oldSize, newSize int64    // as the delta declares them, or unknownSize
	old              *oldFile // may be nil

	unpacker codec.Unpacker
	rawOps   []byte
	offset   int64 // of the next segment, in the new file
	totals   totals
}

// parse fills c from its payload, but leaves the literals packed.
func (p *chunkParser) parse(c *chunk, frameType format.FrameType) error {
	frame := format.NewParser(c.payload)
	asideSize := int32(frame.Uint("a literal's size", segment.MaxSize))
	ops, err := p.parseStreams(frame, c, frameType)
	if err != nil {
		return err
	}
	c.blueprints = c.blueprints[:0]
	c.ops = c.ops[:0]
	for ops.ops.Len() > 0 {
		b := blueprint{offset: p.offset, asideSize: asideSize, streams: ops.streams}
		if err := p.parseSegment(ops, c, &b); err != nil {
			return err
		}
		if needsCheck(b.ops) {
			copy(b.check[:], frame.Raw(checkSize))
		}
		if len(c.blueprints) == maxChunkSegments {
			return errInstructions
		}
		c.blueprints = append(c.blueprints, b)
	}
	p.totals.add(c.ops)

	if ops.recipes != nil {
		frame.Fail(ops.recipes.Finish())
	}
	for stream := range literalStreams {
		if literalSize(c.ops, stream, asideSize, 0) != int64(c.packed[stream].Size()) {
			frame.Fail(errInstructions)
		}
	}
	return frame.Finish()
}

// parseStreams reads what comes before the checks, and returns a parser of the instructions.
func (p *chunkParser) parseStreams(frame *format.Parser, c *chunk, frameType format.FrameType) (*opParser, error) {
	ops := &opParser{oldSize: p.oldSize, old: p.old}
	ops.cursors[0].offset = p.offset
	packedOps := codec.ParseStream(frame)
	c.packed[mainStream] = codec.ParseStream(frame)
	c.packed[asideStream] = codec.ParseStream(frame)
	c.packed[innerStream] = codec.Stream{}
	if frameType == format.PiecesFrame {
		c.packed[innerStream] = codec.ParseStream(frame)
		recipes := p.unpacker.Next(frame)
		ops.recipes = format.NewParser(slices.Clone(recipes.Raw(recipes.Len()))) // they outlive the payload
		streams, err := parseDeclarations(p.unpacker.Next(frame), p.oldSize)
		frame.Fail(err)
		ops.streams = streams
	}
	if err := frame.Err(); err != nil {
		return nil, err
	}
	rawOps, err := p.unpacker.Unpack(&p.rawOps, packedOps, nil)
	ops.ops = format.NewParser(rawOps)
	return ops, err
}

// parseSegment appends the instructions of one segment to c, and points b at them.
func (p *chunkParser) parseSegment(ops *opParser, c *chunk, b *blueprint) error {
	if p.offset%int64(p.segmentSize) != 0 { // only the last segment is short
		return errInstructions
	}
	first := len(c.ops)
	copiesBefore := ops.copies
	for b.size < p.segmentSize && ops.ops.Len() > 0 {
		o, err := ops.next(0, p.segmentSize-b.size)
		if err != nil {
			return err
		}
		c.ops = append(c.ops, o)
		b.size += int(o.Size)
	}
	b.ops = c.ops[first:]
	b.usesOld = ops.copies > copiesBefore || c.needsDictionary()
	p.offset += int64(b.size)
	if p.offset > format.MaxSize || exceeds(p.offset, p.newSize) {
		return format.Damagedf("it makes more than the size that it declares")
	}
	return ops.ops.Err()
}

// literalSize returns how much instructions of the given depth take from a stream.
func literalSize(ops []op.Op, stream int, asideSize int32, depth int) (size int64) {
	for _, o := range ops {
		switch {
		case o.Kind == op.Repack:
			size += literalSize(o.Piece.Ops, stream, asideSize, depth+1)
		case o.Kind == op.Literal && streamOf(o, asideSize, depth) == stream:
			size += int64(o.Size)
		}
	}
	return size
}

func (c *chunk) needsDictionary() bool { return c.packed[mainStream].NeedsDictionary() }

// unpack gives each blueprint its literals, unless they need an old file and there is none.
func (c *chunk) unpack(u *codec.Unpacker, old *oldFile) error {
	c.dictionary = c.dictionary[:0]
	if c.needsDictionary() {
		if old == nil {
			return nil
		}
		if err := c.readDictionary(old); err != nil {
			return err
		}
	}
	if err := c.unpackStream(u, mainStream, c.dictionary); err != nil {
		return err
	}
	if err := c.unpackStream(u, asideStream, nil); err != nil {
		return err
	}
	return c.unpackStream(u, innerStream, nil)
}

func (c *chunk) unpackStream(u *codec.Unpacker, stream int, dictionary []byte) error {
	literals, err := u.Unpack(&c.unpacked[stream], c.packed[stream], dictionary)
	if err != nil {
		return err
	}
	for i := range c.blueprints {
		b := &c.blueprints[i]
		size := literalSize(b.ops, stream, b.asideSize, 0)
		b.literals[stream] = literals[:size]
		literals = literals[size:]
	}
	return nil
}

func (c *chunk) readDictionary(old *oldFile) error {
	for _, b := range c.blueprints {
		for _, part := range dictionaryParts(b.ops) {
			start := len(c.dictionary)
			end := start + int(part.Size)
			if err := format.CheckLimit("a dictionary's size", end, format.MaxFrameSize); err != nil {
				return err
			}
			c.dictionary = resize(c.dictionary, end)
			if err := old.readCopy(c.dictionary[start:], part.From, b.streams); err != nil {
				return err
			}
		}
	}
	return nil
}
