package deltafile

import (
	"context"
	"io"

	"rd/deltafile/internal/op"
	"rd/format"
	"rd/format/codec"
	"rd/format/pipeline"
	"rd/format/segment"
)

// An rdWriter writes a delta in rd's format, compressing chunks in parallel.
type rdWriter struct {
	header   *header
	method   codec.Method
	settings chunkSettings
	soFar    *totals // the encoder's, up to and including the segment being added

	frames     *format.FrameWriter
	packers    []codec.Packer // one for each worker
	stage      *pipeline.Stage[chunkDraft]
	draft      *chunkDraft // nil between chunks
	isVersion3 bool        // by what has been written
}

// start writes the header. If it fails, there is nothing to abort.
func (w *rdWriter) start(ctx context.Context, dst io.Writer, threads int) error {
	w.frames = format.NewFrameWriter(dst, format.Delta)
	hints := codec.Hints{Thorough: true, Utmost: w.settings.isExact}
	if err := w.header.write(w.frames, w.method, hints); err != nil {
		return err
	}
	w.packers = make([]codec.Packer, pipeline.Threads(threads))
	w.stage = pipeline.Start(ctx, threads, 1, w.packChunk, w.writeChunk)
	return nil
}

func (w *rdWriter) add(seg *segment.Segment, ops []op.Op, fixes []op.Fix) error {
	if seg.Offset == 0 && w.hasTarHeaders(seg) {
		w.settings.asideSize = segment.TarBlock
	}
	if w.draft == nil {
		draft, err := w.stage.Next()
		if err != nil {
			return err
		}
		draft.reset(w.settings)
		w.draft = draft
	}
	w.draft.add(seg, ops, fixes)
	if w.method == codec.Best {
		w.draft.addToDictionary(seg, ops)
	}
	if err := w.draft.checkLimits(); err != nil {
		return err
	}
	if w.draft.full() {
		w.submit()
	}
	return nil
}

// hasTarHeaders reports whether first, the first segment, is that of a tar whose
// headers can be told from its blocks by their size.
func (w *rdWriter) hasTarHeaders(first *segment.Segment) bool {
	return !w.header.isFolder() && len(first.Members) > 1 && w.header.scheme.BlockSize > segment.TarBlock
}

func (w *rdWriter) submit() {
	// While literals are few, compressing them harder adds little to the whole.
	const always = 4 << 20
	literal := w.soFar.literal
	copied := w.soFar.copied
	w.draft.hints.Thorough = literal <= copied/6
	w.draft.hints.Utmost = w.settings.isExact && (literal <= copied/6+always || w.method == codec.Best)
	// A few headers are not worth a delta that needs a newer rd.
	const manyHeaders = 500 * segment.TarBlock
	if w.header.version >= format.ChainedVersion && len(w.draft.streams[asideStream]) >= manyHeaders && (w.method == codec.Zstd || w.method == codec.Best) {
		w.draft.codesHeaders = true
	}
	w.isVersion3 = w.isVersion3 || w.draft.codesHeaders || w.draft.isChained
	w.stage.Submit(w.draft)
	w.draft = nil
}

func (w *rdWriter) packChunk(c *chunkDraft, worker int) error {
	return c.pack(&w.packers[worker], w.method)
}

func (w *rdWriter) writeChunk(c *chunkDraft) error {
	return w.frames.Write(c.frameType(), c.payload, c.checks)
}

func (w *rdWriter) end(t *trailer) error {
	if w.draft != nil {
		w.submit()
	}
	if err := w.stage.Wait(nil); err != nil {
		return err
	}
	if err := writeOrigins(w.frames, &w.packers[0], w.method, t.origins); err != nil {
		return err
	}
	t.summary.isVersion3 = w.isVersion3
	return w.frames.End(t.summary.fields())
}

func (w *rdWriter) abort(failure error) error { return w.stage.Wait(failure) }
