package update

import (
	"bytes"
	"context"
	"io"

	"rd/format"
)

// planFile chooses the target for the delta of a file.
func planFile(in *inputs) (oldVersion, target, error) {
	old, err := openOldFile(in)
	if err != nil {
		return nil, nil, err
	}
	switch {
	case in.opts.InPlace && in.delta.Format == format.Rdiff:
		return nil, nil, ErrUnverifiable
	case in.opts.InPlace && !in.old.Info().Mode().IsRegular():
		return nil, nil, ErrDeviceInPlace
	case in.opts.Output == "":
		return old, noOutput{in}, nil
	}
	file := newFile{newOutput{in: in}}
	switch {
	case in.old.IsNamed(in.opts.Output):
		return old, &replacedFile{newFile: file, old: old}, nil
	case in.job.IsDevice(in.opts.Output):
		return old, &device{newFile: file, old: old}, nil
	}
	return old, &file, nil
}

// An oldFile is an old version that is a file or a device.
type oldFile struct {
	in      *inputs
	content io.ReaderAt
}

func openOldFile(in *inputs) (*oldFile, error) {
	switch {
	case in.old.IsNull():
		return &oldFile{in: in, content: bytes.NewReader(nil)}, nil
	case in.old.Size() < 0:
		return nil, format.Cannot("seek in", in.old.Name(), ErrNotSeekable)
	}
	return &oldFile{in: in, content: in.old}, nil
}

func (f *oldFile) checkOld(ctx context.Context) error { return f.in.delta.CheckOld(ctx, f.content) }

func (f *oldFile) asNew() (io.ReaderAt, bool) { return f.content, true }

func (f *oldFile) writeNew(ctx context.Context, dst io.Writer) (alreadyNew bool, err error) {
	alreadyNew, err = f.in.delta.Apply(ctx, dst, f.content)
	if err != nil {
		return false, err
	}
	return alreadyNew, f.in.old.CheckUnchanged()
}

// A newFile is a target that is a file other than the old one, or a pipe.
type newFile struct{ newOutput }

func (t *newFile) stage(ctx context.Context, fill filler) error {
	if err := t.out.Create(); err != nil {
		return err
	}
	return fill(ctx, t.out)
}

// A replacedFile is a target that is the old file itself.
type replacedFile struct {
	newFile
	old    *oldFile
	status status
}

// survey reads all of the old file: what is lost must be what was signed.
func (t *replacedFile) survey(ctx context.Context) (_ status, err error) {
	t.out, err = t.in.planOutput()
	if err != nil {
		return outdated, err
	}
	t.status, err = identify(ctx, t.in.delta, t.old)
	if err != nil || t.status == current {
		return t.status, err
	}
	return t.status, t.checkRoom()
}

func (t *replacedFile) commit(ctx context.Context) error {
	if t.status == current && !t.hasNewMetadata() {
		if err := t.stage(ctx, t.copyOld); err != nil {
			return err
		}
	}
	return t.newFile.commit(ctx)
}

func (t *replacedFile) hasNewMetadata() bool {
	have, want := t.in.old.Info(), t.in.delta
	if want.ModTime.IsZero() {
		return true
	}
	return have.Mode().Perm() == want.Mode && have.ModTime().Equal(want.ModTime)
}

// copyOld fills the output from an old file that has the new content already.
func (t *replacedFile) copyOld(ctx context.Context, dst io.Writer) error {
	copied, err := t.in.delta.CopyNew(ctx, dst, t.old.content)
	if err == nil && !copied {
		return format.ErrChanged
	}
	return err
}

// A device is a target that is a block device. It is written directly, so one that
// is half written cannot be put back.
type device struct {
	newFile
	old *oldFile
}

func (t *device) stage(ctx context.Context, fill filler) error {
	if err := t.rehearse(ctx); err != nil {
		return err
	}
	return t.newFile.stage(ctx, fill)
}

// rehearse applies the delta once without writing, if it can be read twice.
func (t *device) rehearse(ctx context.Context) error {
	if !t.in.carried.CanRewind() {
		return t.old.checkOld(ctx)
	}
	if _, err := t.old.writeNew(ctx, io.Discard); err != nil {
		return err
	}
	if err := t.checkRoom(); err != nil {
		return err
	}
	return t.in.rewind()
}
