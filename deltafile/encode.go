package deltafile

import (
	"context"
	"io"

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

// A chunkDraft is some whole segments on their way into one frame.
type chunkDraft struct {
	ops                          format.Fields
	literals, checks, dictionary []byte
	opCount                      int
	shift                        int64 // of the last copy
	nonzero                      int   // bytes described, zeros aside
	payload                      format.Fields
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
	e.stage = pipeline.Start(ctx, threads, e.pack, func(c *chunkDraft) error {
		return e.frames.Write(format.ChunkFrame, c.payload, c.checks)
	})
	return e, nil
}

func (e *frameEncoder) add(seg *segment.Segment, ops []op) error {
	if e.origins != nil {
		e.origins.trace(seg, ops)
	}
	if e.draft == nil {
		c, err := e.stage.Next()
		if err != nil {
			return err
		}
		*c = chunkDraft{ops: c.ops[:0], literals: c.literals[:0], checks: c.checks[:0], dictionary: c.dictionary[:0], payload: c.payload[:0]}
		e.draft = c
	}
	c := e.draft
	c.add(seg, ops)
	if e.method == codec.Best {
		for at, o := range neighbours(ops) {
			c.dictionary = append(c.dictionary, seg.Data[at:][:o.size]...)
		}
	}
	if len(c.literals) >= chunkLiterals || len(c.dictionary) >= chunkDictionary || c.opCount >= chunkOps || len(c.checks) >= chunkChecks*checkSize {
		e.submit()
	}
	return format.CheckLimit("the number of instructions in a frame", c.opCount, maxChunkOps)
}

func (c *chunkDraft) add(seg *segment.Segment, ops []op) {
	for at, o := range placed(ops) {
		c.ops.Uint(int64(o.size)<<opKindBits | int64(o.kind))
		switch o.kind {
		case zeroOp:
			continue
		case literalOp:
			if len(c.literals) > chunkLiterals/64 && cap(c.literals) < chunkLiterals {
				c.literals = append(make([]byte, 0, chunkLiterals+seg.Size), c.literals...) // grow once, not bit by bit
			}
			c.literals = append(c.literals, seg.Data[at:][:o.size]...)
		case copyOp:
			shift := o.from - seg.Offset - int64(at)
			c.ops.Int(shift - c.shift)
			c.shift = shift
		}
		c.nonzero += int(o.size)
	}
	if c.opCount += len(ops); needsCheck(ops) {
		check := seg.Hash.Check()
		c.checks = append(c.checks, check[:]...)
	}
}

func (e *frameEncoder) submit() {
	if e.draft != nil {
		e.stage.Submit(e.draft)
		e.draft = nil
	}
}

func (e *frameEncoder) pack(c *chunkDraft, worker int) error {
	// Where literals are few, compressing them harder adds little to the whole.
	hints := codec.Hints{Thorough: len(c.literals) <= c.nonzero/4}
	if err := e.packers[worker].Pack(&c.payload, e.method, c.ops, hints); err != nil {
		return err
	}
	hints.Dictionary = c.dictionary
	return e.packers[worker].Pack(&c.payload, e.method, c.literals, hints)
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
