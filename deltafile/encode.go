package deltafile

import (
	"cmp"
	"context"
	"io"
	"slices"

	"rd/format"
	"rd/format/codec"
	"rd/format/pipeline"
	"rd/format/segment"
	"rd/format/tree"
)

// A chunk is closed after the segment that takes it past any of these.
const (
	chunkLiterals   = 4 << 20
	chunkDictionary = 8 << 20
	chunkOps        = 1 << 17
	chunkChecks     = 256

	// maxChunkOps is what a reader accepts. It bounds the memory of a parsed chunk.
	maxChunkOps = 1 << 21
)

// Literals go to two streams. Those of one chosen size, in a tar its headers, are
// set aside: they resemble each other and nothing else.
const (
	mainStream = iota
	asideStream
	literalStreams
)

func streamOf(literal op, asideSize int32) int {
	if literal.size == asideSize {
		return asideStream
	}
	return mainStream
}

// A chunkDraft is some whole segments on their way into one frame.
type chunkDraft struct {
	ops                format.Fields
	literals           [literalStreams][]byte
	checks, dictionary []byte
	opCount            int
	shift              int64 // of the last copy
	thorough           bool
	payload            format.Fields
}

func (c *chunkDraft) reset() {
	*c = chunkDraft{
		ops: c.ops[:0], literals: [...][]byte{c.literals[mainStream][:0], c.literals[asideStream][:0]},
		checks: c.checks[:0], dictionary: c.dictionary[:0], payload: c.payload[:0],
	}
}

func (c *chunkDraft) full() bool {
	return len(c.literals[mainStream]) >= chunkLiterals || len(c.literals[asideStream]) >= chunkLiterals ||
		len(c.dictionary) >= chunkDictionary || c.opCount >= chunkOps || len(c.checks) >= chunkChecks*checkSize
}

// A frameEncoder writes a delta in rd's format, compressing chunks in parallel.
type frameEncoder struct {
	frames  *format.FrameWriter
	info    *Info
	method  codec.Method
	origins *originTracer // nil for a file
	packers []codec.Packer
	stage   *pipeline.Stage[chunkDraft]
	draft   *chunkDraft

	asideSize int32 // 0 if no literal is set aside
}

func newFrameEncoder(ctx context.Context, dst io.Writer, info *Info, method codec.Method, origins *originTracer, threads int) (*frameEncoder, error) {
	e := &frameEncoder{
		frames: format.NewFrameWriter(dst, format.Delta), info: info, method: method, origins: origins,
		packers: make([]codec.Packer, pipeline.Threads(threads)),
	}
	if err := e.frames.Write(format.HeaderFrame, info.header(segment.SizeFor(info.BlockSize))); err != nil {
		return nil, err
	}
	if info.New.Folder != nil {
		if err := tree.Write(e.frames, method, info.Old.Folder, info.New.Folder); err != nil {
			return nil, err
		}
	}
	e.stage = pipeline.Start(ctx, threads, 1, e.pack, func(c *chunkDraft) error {
		return e.frames.Write(format.ChunkFrame, c.payload, c.checks)
	})
	return e, nil
}

func (e *frameEncoder) add(seg *segment.Segment, ops []op) error {
	if e.origins != nil {
		e.origins.trace(seg, ops)
	} else if seg.Offset == 0 && len(seg.Members) > 1 && e.info.BlockSize > segment.TarBlock {
		e.asideSize = segment.TarBlock
	}
	if e.draft == nil {
		c, err := e.stage.Next()
		if err != nil {
			return err
		}
		c.reset()
		e.draft = c
	}
	c := e.draft
	c.add(seg, ops, e.asideSize)
	if e.method == codec.Best {
		for at, o := range neighbours(ops) {
			c.dictionary = append(c.dictionary, seg.Data[at:][:o.size]...)
		}
	}
	if c.full() {
		e.submit()
	}
	return format.CheckLimit("the number of instructions in a frame", c.opCount, maxChunkOps)
}

func (c *chunkDraft) add(seg *segment.Segment, ops []op, asideSize int32) {
	for at, o := range placed(ops) {
		c.ops.Uint(int64(o.size)<<opKindBits | int64(o.kind))
		switch o.kind {
		case literalOp:
			stream := &c.literals[streamOf(o, asideSize)]
			if len(*stream)+int(o.size) > cap(*stream) && len(*stream)+int(o.size) > chunkLiterals/64 {
				*stream = slices.Grow(*stream, chunkLiterals+seg.Size-len(*stream)) // once, not bit by bit
			}
			*stream = append(*stream, seg.Data[at:][:o.size]...)
		case copyOp:
			shift := o.from - seg.Offset - int64(at)
			c.ops.Int(shift - c.shift)
			c.shift = shift
		}
	}
	if c.opCount += len(ops); needsCheck(ops) {
		check := seg.Hash.Check()
		c.checks = append(c.checks, check[:]...)
	}
}

func (e *frameEncoder) submit() {
	if e.draft != nil {
		// While literals are few, compressing them harder adds little to the whole.
		e.draft.thorough = e.info.Literal <= e.info.Copied/6
		e.stage.Submit(e.draft)
		e.draft = nil
	}
}

func (e *frameEncoder) pack(c *chunkDraft, worker int) error {
	packer := &e.packers[worker]
	c.payload.Uint(int64(e.asideSize))
	return cmp.Or(
		packer.Pack(&c.payload, e.method, c.ops, codec.Hints{}),
		packer.Pack(&c.payload, e.method, c.literals[mainStream], codec.Hints{Thorough: c.thorough, Dictionary: c.dictionary}),
		packer.Pack(&c.payload, e.method, c.literals[asideStream], codec.Hints{Thorough: c.thorough}))
}

func (e *frameEncoder) end(failure error) error {
	if failure == nil {
		e.submit()
	}
	if err := e.stage.Wait(failure); err != nil {
		return err
	}
	if e.origins != nil {
		e.info.Rewritten = e.origins.rewritten
		if err := e.origins.write(e.frames, &e.packers[0], e.method); err != nil {
			return err
		}
	}
	return e.frames.End(e.info.summary())
}
