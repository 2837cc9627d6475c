package update

import (
	"context"
	"path"
	"slices"
)

// commit turns the folder into the new version, from whichever phase it is in.
func (t *inPlace) commit(ctx context.Context) error {
	if t.phase == staging { // it is current, but a kill may have come just before the end
		return t.finish(ctx)
	}
	if err := t.runPhases(context.WithoutCancel(ctx)); err != nil {
		return &InterruptedError{err}
	}
	return nil
}

// runPhases keeps the removals apart from the rest: repeating one later could hit
// what has since taken its name.
func (t *inPlace) runPhases(ctx context.Context) error {
	if t.phase == removing {
		if err := t.removeOld(); err != nil {
			return err
		}
		if err := t.work().advance(removing, placing); err != nil {
			return err
		}
	}
	if err := t.placeStaged(ctx); err != nil {
		return err
	}
	return t.finish(ctx)
}

func (t *inPlace) removeOld() error {
	for _, have := range slices.Backward(t.present.Entries) {
		if t.survivors[have.Path] {
			continue
		}
		remove := func() error { return t.dir.Remove(have.Path) }
		if err := t.dir.WhileWritable(path.Dir(have.Path), remove); err != nil {
			return err
		}
	}
	return nil
}

func (t *inPlace) placeStaged(ctx context.Context) error {
	staged, err := t.work().listStaged(ctx, t.in.opts.Threads)
	if err != nil {
		return err
	}
	placed := map[string]bool{}
	for _, entry := range staged.Entries {
		if t.mergesWithPresent(&entry) {
			continue
		}
		placed[entry.Path] = true
		parent := path.Dir(entry.Path)
		if placed[parent] { // it went with its folder
			continue
		}
		place := func() error { return t.dir.Rename(path.Join(stagedFolder, entry.Path), entry.Path) }
		if err := t.dir.WhileWritable(parent, place); err != nil {
			return err
		}
	}
	return nil
}

// finish sets the modes and times that differ, and removes the work folder.
func (t *inPlace) finish(ctx context.Context) error {
	if err := t.scan(ctx); err != nil {
		return err
	}
	for _, wanted := range slices.Backward(t.wanted.Entries) {
		have := t.present.Find(wanted.Path)
		if err := t.compare(&wanted, have); err != nil {
			return err
		}
		if err := setMetadata(t.dir, have, &wanted); err != nil {
			return err
		}
	}
	if err := t.dir.SyncAll(); err != nil {
		return err
	}
	if err := t.work().remove(); err != nil {
		return err
	}
	if err := setTopMetadata(t.dir, t.in.delta.Mode, t.in.delta.ModTime); err != nil {
		return err
	}
	return t.dir.SyncNames(".")
}
