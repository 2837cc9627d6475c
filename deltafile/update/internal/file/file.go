package file

import (
	"context"
	"io"

	"rd/deltafile/disk"
	"rd/deltafile/update/internal/clone"
	"rd/deltafile/update/internal/inputs"
	"rd/deltafile/update/internal/problem"
	"rd/format"
	"rd/format/tree"
)

// chooseTarget opens the old version, and chooses the target for it.
func chooseTarget(in *inputs.Inputs) (*oldFile, target, error) {
	old, err := openOldFile(in)
	if err != nil {
		return nil, nil, err
	}
	switch {
	case in.KeepLocal:
		return nil, nil, problem.ErrNothingLocal
	case in.InPlace && in.Delta.Format == format.Rdiff:
		return nil, nil, problem.ErrUnverifiable
	case in.Overwrite:
		t, err := planOverwrite(in, old)
		if err != nil {
			return nil, nil, err
		}
		return old, t, nil
	case in.InPlace && !tree.IsFile(in.Old.Info()):
		return nil, nil, problem.ErrDeviceInPlace
	}
	return old, chooseOutput(in, old), CheckNotHalfWritten(in.Old)
}

func chooseOutput(in *inputs.Inputs, old *oldFile) target {
	file := fileTarget{outputTarget: outputTarget{in: in}, old: old}
	switch {
	case in.Output == "":
		return noOutput{in}
	case in.Old.IsNamed(in.Output) && tree.IsFile(in.Old.Info()):
		return &replacedFile{fileTarget: file}
	case in.Job.IsDevice(in.Output):
		return &device{file}
	}
	return &file
}

// A fileTarget is a target that is a file other than the old one, or a pipe.
type fileTarget struct {
	outputTarget
	old *oldFile
}

func (t *fileTarget) survey(context.Context) (_ status, err error) {
	t.out, err = planOutput(t.in)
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
		return t.fillWithClones(ctx, fill, cloner, clone.CountedSink{Room: t.out.Room()})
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
		return t.fillWithClones(ctx, fill, cloner, clone.CountedSink{Room: room, Out: t.out})
	}
	return fill(ctx, t.out)
}

func (t *fileTarget) fillWithClones(ctx context.Context, fill filler, cloner *clone.Cloner, sink clone.CountedSink) error {
	if err := fill(ctx, &clonedFile{cloner: cloner, sink: sink}); err != nil {
		return err
	}
	return format.Cannot("write", t.name(), sink.Room.Check(disk.Space{}))
}

// A replacedFile is a target that is the old file itself.
type replacedFile struct {
	fileTarget
	status status
}

// survey reads all of the old file: what is lost must be what was signed.
func (t *replacedFile) survey(ctx context.Context) (_ status, err error) {
	t.out, err = planOutput(t.in)
	if err != nil {
		return outdated, err
	}
	t.status, err = t.old.identify(ctx)
	if err == nil && isOnlyMetadata(t.in) {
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
	_, names := disk.Identify(t.in.Old.Info())
	if names > 1 && t.modeMatches() {
		t.in.Notify(t.name(), &problem.SharedWarning{Files: []string{t.name()}})
		return nil
	}
	return t.stage(ctx, t.copyOld)
}

func (t *replacedFile) modeMatches() bool {
	hasMode := t.in.Old.Info().Mode().Perm() == t.out.Mode().Perm || t.out.Medium().InventsModes
	return hasMode && !lacksMetadata(t.in)
}

func (t *replacedFile) metadataMatches() bool {
	modTime := t.in.Delta.ModTime
	return modTime.IsZero() || t.modeMatches() && t.in.Old.Info().ModTime().Equal(modTime)
}

// copyOld fills the output from an old file that has the new content already.
func (t *replacedFile) copyOld(ctx context.Context, dst io.Writer) error {
	copied, err := t.in.Delta.CopyNew(ctx, dst, t.old.content)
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
	if !t.in.CanRewind() {
		return t.old.checkOld(ctx)
	}
	if _, err := t.old.writeNew(ctx, io.Discard, nil); err != nil {
		return err
	}
	return t.checkRoom()
}
