package update

import (
	"context"
	"slices"

	"rd/deltafile/disk"
	"rd/format"
	"rd/format/pipeline"
	"rd/format/tree"
)

// planFolder chooses the target for the delta of a folder.
func planFolder(ctx context.Context, in *inputs) (oldVersion, target, error) {
	if in.opts.Output == disk.Standard {
		return nil, nil, ErrNoOutput
	}
	if in.opts.Overwrite {
		return nil, nil, ErrOverwriteFolder
	}
	// Replacing a folder by its own update would lose what the signature never saw.
	if in.opts.Force && in.old.IsNamed(in.opts.Output) {
		in.opts.InPlace = true
	}
	if in.opts.KeepLocal && !in.opts.InPlace {
		return nil, nil, ErrNothingLocal
	}
	if in.opts.InPlace {
		if err := in.job.Lock(in.old); err != nil {
			return nil, nil, err
		}
	}
	old, err := openFolder(ctx, in, in.old, in.delta.Old.Folder)
	if err != nil {
		return nil, nil, in.blame(err)
	}
	switch {
	case in.opts.InPlace:
		return old, &inPlace{oldFolder: old, source: old}, nil
	case in.opts.Output == "":
		return old, folderWithoutOutput{noOutput: noOutput{in}, old: old}, nil
	case in.job.IsMountPoint(in.opts.Output) && !in.old.IsNamed(in.opts.Output):
		slot, err := openSlot(ctx, old)
		if err != nil {
			return nil, nil, err
		}
		return old, slot, nil
	}
	return old, &folderTarget{outputTarget: outputTarget{in: in}, old: old}, nil
}

// A folderWithoutOutput is the target of a check that does not say where the result is to go.
type folderWithoutOutput struct {
	noOutput
	old *oldFolder
}

// rehearse also says whether an update in place would fail.
func (t folderWithoutOutput) rehearse(ctx context.Context, fill filler) error {
	asInPlace := &inPlace{oldFolder: t.old, source: t.old}
	s, err := asInPlace.build(ctx, nil, fill)
	if err != nil || t.old.proof == provedNew {
		return err
	}
	var found obstacles
	found.add(t.old.checkWay())
	found.add(t.old.checkNoneSkipped())
	found.add(asInPlace.checkStaged(s))
	if len(found) > 0 {
		t.in.job.Notify(t.old.dir.Name, &InPlaceWarning{Obstacles: found})
	}
	return nil
}

// A folderTarget is a target that is a folder other than the old one.
type folderTarget struct {
	outputTarget
	old *oldFolder
}

func (t *folderTarget) survey(ctx context.Context) (_ status, err error) {
	var found obstacles
	t.out, err = t.in.planOutput()
	found.add(err)
	if t.out != nil {
		if !t.old.dir.CanCloneTo(t.out.Medium()) { // or else only making it can tell
			found.add(t.checkRoom())
		}
		found.add(t.checkArchive())
		found.add(checkNames(t.old.wanted, t.name(), t.out.Medium()))
	}
	found.add(t.old.checkShape(ctx))
	return outdated, found.asError()
}

func (t *folderTarget) rehearse(ctx context.Context, fill filler) error {
	return t.build(ctx, t.newStager(nil, t.out.Room()), fill)
}

func (t *folderTarget) stage(ctx context.Context, fill filler) error {
	room := t.out.Room()
	if err := t.out.Create(); err != nil {
		return err
	}
	dir := t.out.Dir()
	s := t.newStager(dir, room)
	if err := t.build(ctx, s, fill); err != nil {
		return err
	}
	s.warnOfLostRights(t.in.job, t.name())
	setTime := func(entry *tree.Entry) error { return dir.SetTime(entry.Path, entry.ModTime) }
	if err := pipeline.Each(s.threads, s.wanted.Entries, setTime); err != nil {
		return err
	}
	// A folder's turn comes after that of all it holds.
	for _, entry := range slices.Backward(sortedPaths(s.lateModes)) {
		if err := dir.SetMode(entry, s.lateModes[entry]); err != nil {
			return err
		}
	}
	return s.giveExtras()
}

func (t *folderTarget) newStager(out *disk.Dir, room *disk.Room) *stager {
	s := newStager(out, nil, t.old, room)
	s.name = t.name()
	s.medium = t.out.Medium()
	return s
}

func (t *folderTarget) build(ctx context.Context, s *stager, fill filler) error {
	s.room.AddFolder(t.name())
	if err := build(ctx, s, fill); err != nil {
		return err
	}
	return format.Cannot("write", t.name(), s.room.Check(disk.Space{}))
}
