package update

import (
	"context"
	"io/fs"
	"path"
	"slices"

	"rd/deltafile/disk"
	"rd/format/pipeline"
	"rd/format/tree"
)

// commit turns the folder into the new version, from whichever phase it is in.
func (t *inPlace) commit(ctx context.Context) error {
	if t.marker.phase == staging { // it is current, but a kill may have come just before the end
		return t.finish(ctx)
	}
	if err := t.lockWork(); err != nil {
		return err
	}
	if err := t.runPhases(context.WithoutCancel(ctx)); err != nil {
		return &InterruptedError{err}
	}
	return nil
}

// runPhases keeps the removals apart from the rest: repeating one later could hit
// what has since taken its name.
func (t *inPlace) runPhases(ctx context.Context) error {
	if t.marker.phase == removing {
		if err := t.moveAside(); err != nil {
			return err
		}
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
	isMoved := sourcesOf(t.marker.moves)
	for _, have := range slices.Backward(t.present.Entries) {
		if !t.doomed[have.Path] || isMoved[have.Path] {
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
	t.isFinishing = true
	if err := t.scan(ctx); err != nil {
		return err
	}
	if err := t.setMetadata(); err != nil {
		return err
	}
	if err := t.dir.SyncAll(); err != nil {
		return err
	}
	if err := t.removeWork(); err != nil {
		return err
	}
	if err := t.setTopMetadata(); err != nil {
		return err
	}
	return t.dir.SyncNames(".")
}

// A metadataChange gives an entry present the time and the rights of another.
type metadataChange struct{ have, wanted *tree.Entry }

// setMetadata leaves alone what lies in another mount, or has a name that the new version does not list.
func (t *inPlace) setMetadata() error {
	shared := t.sharedWithStrangers()
	firstNames := t.firstNames()
	var changes []metadataChange
	var left []string
	for have, wanted := range tree.Pairs(t.present, t.wanted) {
		if wanted == nil || t.isLeftAlone(wanted) {
			continue
		}
		if err := t.compare(wanted, have); err != nil {
			return err
		}
		if first := firstNames[wanted.Path]; first != nil {
			furtherName := *wanted
			furtherName.ModTime = first.ModTime
			wanted = &furtherName
		}
		_, isMounted := t.mountAbove(wanted.Path)
		switch {
		case isMounted, t.hasMetadata(have, wanted):
		case shared[wanted.Path]:
			left = append(left, t.dir.Path(wanted.Path))
		default:
			changes = append(changes, metadataChange{have: have, wanted: wanted})
		}
	}
	if len(left) > 0 {
		t.in.job.Notify(t.name(), &SharedWarning{Files: left})
	}
	return t.applyMetadata(changes)
}

// applyMetadata gives a folder its rights after all that it holds.
func (t *inPlace) applyMetadata(changes []metadataChange) error {
	if err := pipeline.Each(t.in.opts.Threads, changes, t.setTime); err != nil {
		return err
	}
	for _, change := range slices.Backward(changes) {
		if err := t.setRights(change.have, change.wanted); err != nil {
			return err
		}
	}
	return nil
}

func (t *inPlace) hasMetadata(have, wanted *tree.Entry) bool {
	if !have.ModTime.Equal(wanted.ModTime) {
		return false
	}
	if t.in.archive() != nil {
		return t.hasRights(have, wanted)
	}
	mode, isSet := t.marker.modes[wanted.Path]
	return !isSet || have.Mode == mode
}

func (t *inPlace) setTime(change *metadataChange) error {
	if change.have.ModTime.Equal(change.wanted.ModTime) {
		return nil
	}
	return t.dir.SetTime(change.wanted.Path, change.wanted.ModTime)
}

func (t *inPlace) setRights(have, wanted *tree.Entry) error {
	if archive := t.in.archive(); archive != nil && !t.hasRights(have, wanted) {
		return t.dir.SetExtra(wanted.Path, wanted.Mode, archive.Extras[wanted.Path])
	}
	if mode, isSet := t.marker.modes[wanted.Path]; isSet && have.Mode != mode && have.Kind != tree.Link {
		return t.setMode(wanted.Path, mode)
	}
	return nil
}

// setMode notices a set-group-id bit that the system takes from someone outside the group.
func (t *inPlace) setMode(entry string, mode fs.FileMode) error {
	before, err := t.dir.Lstat(entry)
	if err != nil {
		return err
	}
	if err := t.dir.SetMode(entry, mode); err != nil || before.Mode()&fs.ModeSetgid == 0 {
		return err
	}
	if after, err := t.dir.Lstat(entry); err == nil && after.Mode()&fs.ModeSetgid == 0 {
		t.in.job.Notify(t.name(), &disk.RightsWarning{Files: []string{t.dir.Path(entry)}})
	}
	return nil
}

func (t *inPlace) setTopMetadata() error {
	info, err := t.dir.Lstat(".")
	if err != nil {
		return err
	}
	have := &tree.Entry{Path: ".", Kind: tree.Folder, Mode: info.Mode().Perm(), ModTime: info.ModTime()}
	wanted := *have
	wanted.Mode = t.in.delta.Mode
	if !t.in.delta.ModTime.IsZero() {
		wanted.ModTime = t.in.delta.ModTime
	}
	return t.applyMetadata([]metadataChange{{have: have, wanted: &wanted}})
}
