package update

import (
	"bytes"
	"context"
	"io"

	"rd/deltafile/disk"
	"rd/format"
	"rd/format/tree"
)

// planFile chooses the target for the delta of a file.
func planFile(in *inputs) (oldVersion, target, error) {
	old, err := openOldFile(in)
	if err != nil {
		return nil, nil, err
	}
	switch {
	case in.opts.KeepLocal:
		return nil, nil, ErrNothingLocal
	case in.opts.InPlace && in.delta.Format == format.Rdiff:
		return nil, nil, ErrUnverifiable
	case in.opts.Overwrite:
		t, err := planOverwrite(in, old)
		if err != nil {
			return nil, nil, err
		}
		return old, t, nil
	case in.opts.InPlace && !tree.IsFile(in.old.Info()):
		return nil, nil, ErrDeviceInPlace
	}
	return old, chooseOutput(in, old), CheckNotHalfWritten(in.old)
}

func chooseOutput(in *inputs, old *oldFile) target {
	file := fileTarget{outputTarget: outputTarget{in: in}, old: old}
	switch {
	case in.opts.Output == "":
		return noOutput{in}
	case in.old.IsNamed(in.opts.Output) && tree.IsFile(in.old.Info()):
		return &replacedFile{fileTarget: file}
	case in.job.IsDevice(in.opts.Output):
		return &device{file}
	}
	return &file
}

// An oldFile is an old version that is a file or a device.
type oldFile struct {
	in      *inputs
	content io.ReaderAt
}

func openOldFile(in *inputs) (*oldFile, error) {
	if in.old.IsNull() {
		return &oldFile{in: in, content: bytes.NewReader(nil)}, nil
	}
	if in.old.Size() >= 0 {
		return &oldFile{in: in, content: in.old}, nil
	}
	content, ok := in.old.AsSeekable()
	if !ok {
		return nil, format.Cannot("seek in", in.old.Name(), ErrNotSeekable)
	}
	return &oldFile{in: in, content: content}, nil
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

// noteModes has nothing to add to [inputs.noteFileModes].
func (f *oldFile) noteModes(string) {}

// A fileTarget is a target that is a file other than the old one, or a pipe.
type fileTarget struct {
	outputTarget
	old *oldFile
}

func (t *fileTarget) survey(context.Context) (_ status, err error) {
	t.out, err = t.in.planOutput()
	if err != nil {
		return outdated, err
	}
	return outdated, t.checkRoom()
}

// checkRoom passes if only making the file can tell.
func (t *fileTarget) checkRoom() error {
	if t.old.clonerTo(t.out.Medium()) != nil {
		return nil
	}
	return t.outputTarget.checkRoom()
}

// rehearse looks at the room again: a delta that comes through a pipe tells its size last.
func (t *fileTarget) rehearse(ctx context.Context, fill filler) error {
	if cloner := t.old.clonerTo(t.out.Medium()); cloner != nil {
		return t.fillWithClones(ctx, fill, cloner, countedSink{room: t.out.Room()})
	}
	if err := fill(ctx, io.Discard); err != nil {
		return err
	}
	return t.checkRoom()
}

func (t *fileTarget) stage(ctx context.Context, fill filler) error {
	room := t.out.Room()
	if err := t.out.Create(); err != nil {
		return err
	}
	if cloner := t.old.clonerTo(t.out.Medium()); cloner != nil {
		return t.fillWithClones(ctx, fill, cloner, countedSink{room: room, out: t.out})
	}
	return fill(ctx, t.out)
}

func (t *fileTarget) fillWithClones(ctx context.Context, fill filler, cloner *cloner, sink countedSink) error {
	if err := fill(ctx, &clonedFile{cloner: cloner, sink: sink}); err != nil {
		return err
	}
	return format.Cannot("write", t.name(), sink.room.Check(disk.Space{}))
}

// A replacedFile is a target that is the old file itself.
type replacedFile struct {
	fileTarget
	status status
}

// survey reads all of the old file: what is lost must be what was signed.
func (t *replacedFile) survey(ctx context.Context) (_ status, err error) {
	t.out, err = t.in.planOutput()
	if err != nil {
		return outdated, err
	}
	t.status, err = identify(ctx, t.in.delta, t.old)
	if err == nil && t.in.isOnlyMetadata() {
		t.status = current
	}
	if err != nil || t.status == current && t.metadataMatches() {
		return t.status, err
	}
	return t.status, t.checkRoom()
}

func (t *replacedFile) commit(ctx context.Context) error {
	if err := removeSettledJournal(t.in); err != nil {
		return err
	}
	if t.status == current && !t.metadataMatches() {
		if err := t.refresh(ctx); err != nil {
			return err
		}
	}
	return t.fileTarget.commit(ctx)
}

// refresh gives the new mode and time to a file that has the new content. It does
// so on a copy, which a time alone is not worth parting from its hard links.
func (t *replacedFile) refresh(ctx context.Context) error {
	_, names := disk.Identify(t.in.old.Info())
	if names > 1 && t.modeMatches() {
		t.in.job.Notify(t.name(), &SharedWarning{Files: []string{t.name()}})
		return nil
	}
	return t.stage(ctx, t.copyOld)
}

func (t *replacedFile) modeMatches() bool {
	hasMode := t.in.old.Info().Mode().Perm() == t.out.Mode().Perm || t.out.Medium().InventsModes
	return hasMode && !t.in.lacksTopExtra()
}

func (t *replacedFile) metadataMatches() bool {
	modTime := t.in.delta.ModTime
	return modTime.IsZero() || t.modeMatches() && t.in.old.Info().ModTime().Equal(modTime)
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
type device struct{ fileTarget }

func (t *device) stage(ctx context.Context, fill filler) error {
	if err := t.tryFirst(ctx); err != nil {
		return err
	}
	return t.fileTarget.stage(ctx, fill)
}

// tryFirst applies the delta once without writing, if it can be read twice.
func (t *device) tryFirst(ctx context.Context) error {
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
