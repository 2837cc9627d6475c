package deltafile

import (
	"errors"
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
	fixes      []op.Fix
	fixCount   int
	packed     [chunkStreams]codec.Stream
	unpacked   [chunkStreams][]byte
	dictionary []byte
	// dictionaryReads are the parts of the dictionary that are used, if a [readList] wants them.
	dictionaryReads []op.Op
}

// A chunkParser parses the chunks of a delta in order.
type chunkParser struct {
	segmentSize      int
	oldSize, newSize int64    // as the delta declares them, or unknownSize
	old              *oldFile // may be nil
	originals        segment.Spans

	unpacker codec.Unpacker
	buffers  [chunkStreams][]byte
	offset   int64 // of the next segment, in the new file
	totals   totals
	links    linkReader
}

// parse fills c from its payload, but leaves the literals and fixes packed.
func (p *chunkParser) parse(c *chunk, frameType format.FrameType) error {
	frame := format.NewParser(c.payload)
	asideSize := int32(frame.Uint("a literal's size", segment.MaxSize))
	*c = chunk{
		payload:    c.payload,
		blueprints: c.blueprints[:0],
		ops:        c.ops[:0],
		fixes:      c.fixes[:0],
		unpacked:   c.unpacked,
		dictionary: c.dictionary[:0],
	}
	ops := &opParser{oldSize: p.oldSize, old: p.old, originals: p.originals}
	ops.offsets[0] = p.offset
	if frameType == format.ChunkFrame {
		p.openNarrow(frame, c, ops)
	} else {
		p.openWide(frame, frameType, c, ops)
	}
	if err := frame.Err(); err != nil {
		return err
	}

	for ops.hasMore() {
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

	frame.Fail(ops.finish())
	for stream := range literalStreams {
		if literalSize(c.ops, stream, asideSize, 0) != int64(c.packed[stream].Size()) {
			frame.Fail(errInstructions)
		}
	}
	return frame.Finish()
}

// openNarrow reads the streams of a narrow chunk, and gives ops its reader.
func (p *chunkParser) openNarrow(frame *format.Parser, c *chunk, ops *opParser) {
	c.packed[stepStream] = codec.ParseStream(frame)
	c.packed[mainStream] = codec.ParseStream(frame)
	c.packed[asideStream] = codec.ParseStream(frame)
	ops.opReader = &narrowReader{ops: p.open(frame, c, stepStream)}
}

// openWide is openNarrow for a wide chunk.
func (p *chunkParser) openWide(frame *format.Parser, frameType format.FrameType, c *chunk, ops *opParser) {
	present := frame.Uint("the set of streams", 1<<chunkStreams-1)
	for stream := range chunkStreams {
		if present>>stream&1 != 0 {
			c.packed[stream] = codec.ParseStream(frame)
		}
	}
	reader := &wideReader{}
	if frameType == format.ChainedFrame {
		reader.links = &p.links
	}
	for stream := stepStream; stream < recipeStream; stream++ {
		reader.streams[stream] = p.open(frame, c, stream)
	}
	recipes := p.open(frame, c, recipeStream)
	reader.streams[recipeStream] = format.NewParser(slices.Clone(recipes.Raw(recipes.Len()))) // they outlive the chunk
	ops.opReader = reader
	c.ops = slices.Grow(c.ops, min(reader.streams[stepStream].Len(), maxChunkOps))
	streams, err := parseDeclarations(p.open(frame, c, declarationStream), frameType, p.oldSize)
	ops.streams = streams
	frame.Fail(err)
}

// open unpacks a stream, unless the frame has failed.
func (p *chunkParser) open(frame *format.Parser, c *chunk, stream int) *format.Parser {
	if frame.Err() != nil {
		return format.NewParser(nil)
	}
	raw, err := p.unpacker.Unpack(&p.buffers[stream], c.packed[stream], nil)
	frame.Fail(err)
	return format.NewParser(raw)
}

// parseSegment appends the instructions of one segment to c, and points b at them.
func (p *chunkParser) parseSegment(ops *opParser, c *chunk, b *blueprint) error {
	if p.offset%int64(p.segmentSize) != 0 { // only the last segment is short
		return errInstructions
	}
	first := len(c.ops)
	oldReadsBefore := ops.oldReads
	mendsBefore := ops.mends
	ops.deferred = 0
	for b.size < p.segmentSize && ops.hasMore() {
		o, err := ops.parse(0, p.segmentSize-b.size)
		if err != nil {
			return err
		}
		c.ops = append(c.ops, o)
		b.size += int(o.Size)
	}
	b.ops = c.ops[first:]
	b.usesOld = ops.oldReads > oldReadsBefore || c.needsDictionary()
	if ops.mends > mendsBefore {
		b.fixCount = ops.fixCount()
		c.fixCount += b.fixCount
	}
	p.offset += int64(b.size)
	if p.offset > format.MaxSize || exceeds(p.offset, p.newSize) {
		return format.Damagedf("it makes more than the size that it declares")
	}
	return format.CheckLimit("the number of fixes in a frame", c.fixCount, maxChunkFixes)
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

// unpack gives each blueprint its fixes, and its literals unless they need an old file and there is none.
func (c *chunk) unpack(u *codec.Unpacker, old *oldFile) error {
	if err := c.unpackFixes(u); err != nil {
		return err
	}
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

func (c *chunk) unpackFixes(u *codec.Unpacker) error {
	gaps, err := u.Unpack(&c.unpacked[gapStream], c.packed[gapStream], nil)
	if err != nil {
		return err
	}
	changes, err := u.Unpack(&c.unpacked[changeStream], c.packed[changeStream], nil)
	if err != nil {
		return err
	}
	c.fixes = slices.Grow(c.fixes, min(c.fixCount, len(gaps)))
	c.fixes, err = appendFixes(c.fixes, c.fixCount, format.NewParser(gaps), format.NewParser(changes))
	if err != nil {
		return err
	}
	fixes := c.fixes
	for i := range c.blueprints {
		b := &c.blueprints[i]
		b.fixes = fixes[:b.fixCount]
		fixes = fixes[b.fixCount:]
	}
	return nil
}

func (c *chunk) readDictionary(old *oldFile) error {
	for _, b := range c.blueprints {
		for _, part := range op.DictionaryParts(b.ops) {
			start := len(c.dictionary)
			end := start + int(part.Size)
			if err := checkDictionarySize(end); err != nil {
				return err
			}
			c.dictionary = resize(c.dictionary, end)
			err := old.readCopy(c.dictionary[start:], part.From, b.streams)
			if _, isMismatch := errors.AsType[*mismatch](err); err != nil && !(isMismatch && old.mayDiffer) {
				return err
			}
		}
	}
	return nil
}

func checkDictionarySize(size int) error {
	return format.CheckLimit("a dictionary's size", size, format.MaxFrameSize)
}
