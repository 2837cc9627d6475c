package file

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"

	"rd/deltafile"
	"rd/deltafile/disk"
	"rd/deltafile/update/internal/inputs"
	"rd/deltafile/update/internal/problem"
	"rd/format"
)

// An oldFile is an old version that is a file or a device.
type oldFile struct {
	in      *inputs.Inputs
	content io.ReaderAt
}

func openOldFile(in *inputs.Inputs) (*oldFile, error) {
	content, err := Content(in.Old)
	return &oldFile{in: in, content: content}, err
}

// Content returns the bytes of an old version, which must be readable in any order.
func Content(old *disk.Input) (io.ReaderAt, error) {
	if old.IsNull() {
		return bytes.NewReader(nil), nil
	}
	if old.Size() >= 0 {
		return old, nil
	}
	content, ok := old.AsSeekable()
	if !ok {
		return nil, format.Cannot("seek in", old.Name(), problem.ErrNotSeekable)
	}
	return content, nil
}

func (f *oldFile) checkOld(ctx context.Context) error { return f.in.Delta.CheckOld(ctx, f.content) }

// identify tells which of the delta's two versions the file is, and fails if it is neither.
func (f *oldFile) identify(ctx context.Context) (status, error) {
	delta := f.in.Delta
	notOld := f.checkOld(ctx)
	// A delta made from rdiff's signature takes any file for the old version.
	acceptsAnyOld := notOld == nil && delta.Old.Size < 0 && delta.Complete
	if !errors.Is(notOld, format.ErrWrongOld) && !acceptsAnyOld || delta.Format != format.RD {
		return outdated, notOld
	}
	if err := f.in.Complete(ctx); err != nil {
		return outdated, err
	}
	isNew, err := delta.IsNew(ctx, f.content)
	if isNew {
		return current, nil
	}
	return outdated, cmp.Or(err, notOld)
}

// writeNew writes the verified new version, and reports whether the file was that already. Trace may be nil.
func (f *oldFile) writeNew(ctx context.Context, dst io.Writer, trace func([]deltafile.Extent)) (alreadyNew bool, _ error) {
	err := f.in.Read(func(delta *deltafile.Delta) (err error) {
		delta.Trace = trace
		alreadyNew, err = delta.Apply(ctx, dst, f.content)
		return err
	})
	if err != nil {
		return false, err
	}
	return alreadyNew, f.in.Old.CheckUnchanged()
}
