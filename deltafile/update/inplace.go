package update

import (
	"context"
	"io/fs"

	"rd/deltafile/disk"
	"rd/format"
	"rd/format/tree"
)

// inPlace is a target that is the old folder itself.
//
// What changes is first built and verified in the work folder. From then on a
// marker records the phase and every step can be repeated, so running again
// finishes the job. docs/architecture.md describes the phases.
type inPlace struct {
	*oldFolder
	phase phase
}

func (t *inPlace) work() workFolder { return workFolder{t.dir} }

func (t *inPlace) name() string { return t.in.opts.Output }

func (t *inPlace) space() disk.Space {
	return disk.Space{Size: t.in.delta.Rewritten, Allocated: t.in.delta.Allocated}
}

func (t *inPlace) survey(ctx context.Context) (status, error) {
	phase, marker, err := t.work().readMarker()
	if err != nil {
		return outdated, err
	}
	t.phase = phase
	if phase != staging {
		return interrupted, t.checkResumable(ctx, marker)
	}
	status, err := identify(ctx, t.in.delta, t.oldFolder)
	if err != nil || status == current {
		return status, err
	}
	return status, t.checkRoom()
}

func (t *inPlace) surveyAgain() error {
	if err := t.checkNames(); err != nil {
		return err
	}
	return t.checkRoom()
}

func (t *inPlace) checkRoom() error { return t.dir.CheckRoom(t.space(), WorkFolder) }

// stage builds what changes in the work folder, and marks the update as begun.
func (t *inPlace) stage(ctx context.Context, fill filler) error {
	before, err := t.dir.Lstat(".")
	if err != nil {
		return err
	}
	if err := t.buildAndMark(ctx, fill); err != nil {
		t.leaveNoTrace(before)
		return err
	}
	t.phase = removing
	return nil
}

func (t *inPlace) buildAndMark(ctx context.Context, fill filler) error {
	if err := t.buildStaged(ctx, fill); err != nil {
		return err
	}
	if err := t.checkStill(ctx); err != nil {
		return err
	}
	if err := t.checkMounts(ctx); err != nil {
		return err
	}
	if err := t.work().writeMarker(markerContent(t.in)); err != nil {
		return err
	}
	return t.work().advance(staging, removing)
}

func (t *inPlace) buildStaged(ctx context.Context, fill filler) error {
	staged, err := t.work().create()
	if err != nil {
		return err
	}
	defer staged.Close()
	return build(ctx, staged, t.wanted, t.oldFolder, fill)
}

// leaveNoTrace takes back a failed staging, as far as it can. Once the marker has
// its second name, there is no way back.
func (t *inPlace) leaveNoTrace(top fs.FileInfo) {
	if phase, _, _ := t.work().readMarker(); phase != staging {
		return
	}
	_ = t.work().remove()
	_ = setTopMetadata(t.dir, top.Mode().Perm(), top.ModTime())
}

// checkStill returns an error if the folder changed while the update was staged.
func (t *inPlace) checkStill(ctx context.Context) error {
	before := t.present
	if err := t.scan(ctx); err != nil {
		return err
	}
	for _, signed := range t.signed.Entries {
		if !isUntouched(before.Find(signed.Path), t.present.Find(signed.Path)) {
			return format.Cannot("read", t.dir.Path(signed.Path), format.ErrChanged)
		}
	}
	return t.checkWay()
}

func isUntouched(before, now *tree.Entry) bool {
	if now == nil || !now.Like(before) {
		return false
	}
	return now.Kind != tree.File || now.ModTime.Equal(before.ModTime)
}

// checkMounts returns an error if what is staged could not be renamed into place.
func (t *inPlace) checkMounts(ctx context.Context) error {
	staged, err := t.work().listStaged(ctx, t.in.opts.Threads)
	if err != nil {
		return err
	}
	for _, entry := range staged.Entries {
		if t.mergesWithPresent(&entry) && t.dir.IsOnOtherMedium(entry.Path) {
			return format.Cannot("update", t.dir.Path(entry.Path), ErrMountPoint)
		}
	}
	return nil
}
