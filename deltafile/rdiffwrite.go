package deltafile

import (
	"io"

	"rd/deltafile/internal/op"
	"rd/format/rdiff"
	"rd/format/segment"
)

// An rdiffWriter writes a delta in rdiff's format.
type rdiffWriter struct {
	commands *rdiff.DeltaWriter
	// The format has no command for zeros, so they are copied from here in the old file.
	zerosAt, zerosSize int64
}

func newRdiffWriter(dst io.Writer, old oldLayout) *rdiffWriter {
	w := &rdiffWriter{commands: rdiff.NewDeltaWriter(dst)}
	w.zerosAt, w.zerosSize = old.Zeros()
	return w
}

func (w *rdiffWriter) add(seg *segment.Segment, ops []op.Op, _ []op.Fix) error {
	const worthCopying = 64 // a copy command takes up to 17 bytes
	for at, o := range op.Placed(ops) {
		switch {
		case o.Kind == op.Copy:
			w.commands.Copy(o.From, int64(o.Size))
		case o.Kind == op.Zeros && w.zerosSize >= worthCopying:
			w.copyZeros(int64(o.Size))
		default:
			w.commands.Literal(seg.Data[at:][:o.Size])
		}
	}
	return w.commands.Err()
}

func (w *rdiffWriter) copyZeros(size int64) {
	for left := size; left > 0; left -= w.zerosSize {
		w.commands.Copy(w.zerosAt, min(left, w.zerosSize))
	}
}

// end leaves out the trailer, for which the format has no place.
func (w *rdiffWriter) end(*trailer) error { return w.commands.End() }

func (w *rdiffWriter) abort(failure error) error { return failure }
