package deltafile

import (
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

// A chunkParser parses the chunks of a delta in order, and checks every instruction.
type chunkParser struct {
	segmentSize      int
	oldSize, newSize int64    // as the delta declares them, or unknownSize
	old              *oldFile // may be nil

	unpacker codec.Unpacker
	rawOps   []byte
	shift    int64 // of the last copy in this chunk
	offset   int64 // of the next instruction, in the new file
	totals   totals
}

var errInstructions = format.Damagedf("its instructions do not add up")

// parse fills c from its payload, but leaves the literals packed.
func (p *chunkParser) parse(c *chunk) error {
	frame := format.NewParser(c.payload)
	asideSize := int32(frame.Uint("a literal's size", segment.MaxSize))
	packedOps := codec.ParseStream(frame)
	c.packed[mainStream] = codec.ParseStream(frame)
	c.packed[asideStream] = codec.ParseStream(frame)
	if err := frame.Err(); err != nil {
		return err
	}
	rawOps, err := p.unpacker.Unpack(&p.rawOps, packedOps, nil)
	if err != nil {
		return err
	}

	c.blueprints = c.blueprints[:0]
	c.ops = c.ops[:0]
	p.shift = 0
	stream := format.NewParser(rawOps)
	for stream.Len() > 0 {
		b := blueprint{offset: p.offset, asideSize: asideSize, usesOld: c.needsDictionary()}
		if err := p.parseSegment(stream, c, &b); err != nil {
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

	for i, size := range literalSizes(c.ops, asideSize) {
		if size != int64(c.packed[i].Size()) {
			frame.Fail(errInstructions)
		}
	}
	return frame.Finish()
}

// parseSegment appends the instructions of one segment to c, and points b at them.
func (p *chunkParser) parseSegment(stream *format.Parser, c *chunk, b *blueprint) error {
	if p.offset%int64(p.segmentSize) != 0 { // only the last segment is short
		return errInstructions
	}
	first := len(c.ops)
	for b.size < p.segmentSize && stream.Len() > 0 {
		if len(c.ops) == maxChunkOps {
			return errInstructions
		}
		o, err := p.parseOp(stream, p.segmentSize-b.size)
		if err != nil {
			return err
		}
		if o.Kind == op.Copy {
			b.usesOld = true
		}
		c.ops = append(c.ops, o)
		b.size += int(o.Size)
		p.offset += int64(o.Size)
	}
	b.ops = c.ops[first:]
	if p.offset > format.MaxSize || exceeds(p.offset, p.newSize) {
		return format.Damagedf("it makes more than the size that it declares")
	}
	return stream.Err()
}

// parseOp reads an instruction, for which the segment has room bytes left.
func (p *chunkParser) parseOp(stream *format.Parser, room int) (op.Op, error) {
	code := stream.Uint("an instruction", format.MaxSize)
	kind := op.Kind(code & (1<<kindBits - 1))
	size := code >> kindBits
	if size == 0 || size > int64(room) || kind > op.Zeros {
		return op.Op{}, errInstructions
	}
	o := op.Op{Kind: kind, Size: int32(size)}
	if kind != op.Copy {
		return o, nil
	}
	p.shift += stream.Int()
	o.From = p.offset + p.shift
	if o.From < 0 || o.From > format.MaxSize || exceeds(o.From+size, p.oldSize) {
		return op.Op{}, format.Damagedf("it copies from outside the old file")
	}
	if p.old == nil {
		return o, nil
	}
	return o, p.old.checkCopy(o.From + size)
}

// exceeds reports whether end lies past a size that is known.
func exceeds(end, size int64) bool { return size != unknownSize && end > size }

// literalSizes returns how much ops take from each stream.
func literalSizes(ops []op.Op, asideSize int32) [literalStreams]int64 {
	var sizes [literalStreams]int64
	for _, o := range ops {
		if o.Kind == op.Literal {
			sizes[streamOf(o, asideSize)] += int64(o.Size)
		}
	}
	return sizes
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
	return c.unpackStream(u, asideStream, nil)
}

func (c *chunk) unpackStream(u *codec.Unpacker, stream int, dictionary []byte) error {
	literals, err := u.Unpack(&c.unpacked[stream], c.packed[stream], dictionary)
	if err != nil {
		return err
	}
	for i := range c.blueprints {
		b := &c.blueprints[i]
		size := literalSizes(b.ops, b.asideSize)[stream]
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
			if err := old.read(c.dictionary[start:], part.From); err != nil {
				return err
			}
		}
	}
	return nil
}
