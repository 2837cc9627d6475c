package deltafile

import (
	"context"

	"rd/format"
	"rd/format/codec"
	"rd/format/pipeline"
	"rd/format/segment"
	"rd/format/sums"
)

const checkSize = len(sums.Check{})

// A recipe is all that a delta says about one segment of the new file.
type recipe struct {
	offset   int64
	size     int
	ops      []op
	literals [literalStreams][]byte
	aside    int32 // the size of the literals in the aside stream
	check    sums.Check
	usesOld  bool
}

// A chunk is one frame's recipes.
type chunk struct {
	payload    []byte
	recipes    []recipe
	ops        []op
	literals   [literalStreams]codec.Stream
	unpacked   [literalStreams][]byte
	dictionary []byte
}

// read calls use for each segment in order; a recipe is valid only during the
// call. Without an old file, some literals cannot be unpacked and are nil.
func (d *Delta) read(ctx context.Context, old *oldFile, use func(*recipe) error) error {
	if d.consumed {
		return errConsumed
	}
	if d.consumed = true; d.commands != nil {
		return d.readRdiff(old, func(r *recipe) error {
			if err := context.Cause(ctx); err != nil {
				return err
			}
			return use(r)
		})
	}
	unpackers := make([]codec.Unpacker, pipeline.Threads(d.Threads))
	stage := pipeline.Start(ctx, d.Threads, 0, func(c *chunk, worker int) error {
		return c.unpack(&unpackers[worker], old)
	}, func(c *chunk) error {
		for i := range c.recipes {
			if err := use(&c.recipes[i]); err != nil {
				return err
			}
		}
		return nil
	})
	parser := chunkParser{Delta: d, old: old}
	summary, err := parser.run(stage)
	if err := stage.Wait(err); err != nil {
		return err
	}
	if err := d.parseSummary(summary); err != nil {
		return err
	}
	if seen := &parser.totals; parser.offset != d.New.Size || len(d.origins) != d.newMembers ||
		seen.Copied != d.Copied || seen.Literal != d.Literal || seen.Zeros != d.Zeros {
		return format.Damagedf("its instructions do not add up to its summary")
	}
	return nil
}

// A chunkParser reads the frames of the body and checks every instruction.
type chunkParser struct {
	*Delta
	old      *oldFile
	unpacker codec.Unpacker
	rawOps   []byte
	offset   int64
	totals   Info
}

func (p *chunkParser) run(stage *pipeline.Stage[chunk]) (summary []byte, err error) {
	for c := (*chunk)(nil); ; {
		if c == nil {
			if c, err = stage.Next(); err != nil {
				return nil, err
			}
		}
		var t format.FrameType
		switch t, c.payload, err = p.frames.Next(c.payload); {
		case err != nil || t == format.EndFrame:
			return c.payload, err
		case t == format.OriginsFrame:
			err = p.parseOrigins(format.NewParser(c.payload))
		case t != format.ChunkFrame:
			err = p.frames.Misplaced(t)
		default:
			if err = p.parse(c); err == nil {
				stage.Submit(c)
				c = nil
			}
		}
		if err != nil {
			return nil, err
		}
	}
}

var errInstructions = format.Damagedf("its instructions do not add up")

func (p *chunkParser) parse(c *chunk) error {
	frame := format.NewParser(c.payload)
	aside, packedOps := int32(frame.Uint("a literal's size", segment.MaxSize)), codec.ParseStream(frame)
	c.literals = [...]codec.Stream{codec.ParseStream(frame), codec.ParseStream(frame)}
	if frame.Err() != nil {
		return frame.Err()
	}
	rawOps, err := p.unpacker.Unpack(&p.rawOps, packedOps, nil)
	if err != nil {
		return err
	}
	c.recipes, c.ops = c.recipes[:0], c.ops[:0]
	stream := format.NewParser(rawOps)
	for shift := int64(0); stream.Len() > 0; {
		r := recipe{offset: p.offset, aside: aside, usesOld: c.literals[mainStream].NeedsDictionary()}
		if err := p.parseOps(stream, c, &r, &shift); err != nil {
			return err
		}
		if needsCheck(r.ops) {
			copy(r.check[:], frame.Raw(checkSize))
		}
		p.totals.count(r.ops)
		if c.recipes = append(c.recipes, r); len(c.recipes) > chunkOps {
			return errInstructions
		}
	}
	if sizes := literalSizes(c.ops, aside); sizes != [...]int64{int64(c.literals[mainStream].Size()), int64(c.literals[asideStream].Size())} {
		frame.Fail(errInstructions)
	}
	return frame.Finish()
}

// parseOps reads the instructions of one segment into r.
func (p *chunkParser) parseOps(stream *format.Parser, c *chunk, r *recipe, shift *int64) error {
	if p.offset%int64(p.segmentSize) != 0 { // only the last segment is short
		return errInstructions
	}
	first := len(c.ops)
	for r.size < p.segmentSize && stream.Len() > 0 {
		code := stream.Uint("an instruction", format.MaxSize)
		kind, size := opKind(code&(1<<opKindBits-1)), code>>opKindBits
		if size == 0 || size > int64(p.segmentSize-r.size) || kind > zeroOp || len(c.ops) == maxChunkOps {
			return errInstructions
		}
		o := op{size: int32(size), kind: kind}
		if kind == copyOp {
			*shift += stream.Int()
			o.from, r.usesOld = p.offset+*shift, true
			if o.from < 0 || o.from > format.MaxSize || p.Old.Size >= 0 && o.from+size > p.Old.Size {
				return format.Damagedf("it copies from outside the old file")
			}
			if err := p.old.reaches(o.from + size); err != nil {
				return err
			}
		}
		c.ops, r.size, p.offset = append(c.ops, o), r.size+int(size), p.offset+size
	}
	if r.ops = c.ops[first:]; p.offset > format.MaxSize || p.New.Size >= 0 && p.offset > p.New.Size {
		return format.Damagedf("it makes more than the size that it declares")
	}
	return stream.Err()
}

// unpack gives each recipe its literals.
func (c *chunk) unpack(u *codec.Unpacker, old *oldFile) error {
	if c.dictionary = c.dictionary[:0]; c.literals[mainStream].NeedsDictionary() {
		if old == nil {
			return nil
		}
		if err := c.readDictionary(old); err != nil {
			return err
		}
	}
	for stream, dictionary := range [literalStreams][]byte{mainStream: c.dictionary} {
		literals, err := u.Unpack(&c.unpacked[stream], c.literals[stream], dictionary)
		if err != nil {
			return err
		}
		for i := range c.recipes {
			r := &c.recipes[i]
			size := literalSizes(r.ops, r.aside)[stream]
			r.literals[stream], literals = literals[:size], literals[size:]
		}
	}
	return nil
}

func literalSizes(ops []op, asideSize int32) (sizes [literalStreams]int64) {
	for _, o := range ops {
		if o.kind == literalOp {
			sizes[streamOf(o, asideSize)] += int64(o.size)
		}
	}
	return sizes
}

func (c *chunk) readDictionary(old *oldFile) error {
	for _, r := range c.recipes {
		for _, o := range neighbours(r.ops) {
			at := len(c.dictionary)
			if err := format.CheckLimit("a dictionary's size", at+int(o.size), format.MaxFrameSize); err != nil {
				return err
			}
			c.dictionary = append(c.dictionary, make([]byte, o.size)...)
			if err := format.ReadAt(old, c.dictionary[at:], o.from); err != nil {
				return err
			}
		}
	}
	return nil
}
