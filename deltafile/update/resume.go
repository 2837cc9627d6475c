package update

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"maps"
	"path"
	"slices"

	"rd/format/tree"
)

// checkResumable makes sure, before an interrupted update goes on, that it is this
// one, that finishing it destroys nothing made since, and that it gives the new version.
func (t *inPlace) checkResumable(ctx context.Context) error {
	if err := t.in.complete(ctx); err != nil {
		return err
	}
	if t.marker.versions != versionsOf(t.in) {
		return t.blame(".", ErrOtherUpdate)
	}
	staged, err := t.work().listStaged(ctx, t.in.opts.Threads)
	if err != nil {
		return err
	}
	if t.marker.local != nil {
		t.setLocal(t.marker.local)
	}
	unmoved := t.addUnmoved(staged)
	if err := t.checkNothingIsLost(staged); err != nil && !t.startedFromNew(ctx) {
		return err
	}
	if err := t.checkOutcome(ctx, staged, unmoved); err != nil {
		return err
	}
	if t.marker.modes == nil {
		t.marker.modes = t.sendersModes()
	}
	return t.checkRest(staged)
}

// startedFromNew reports whether the folder has all the new content, and so loses nothing if that is placed again.
func (t *inPlace) startedFromNew(ctx context.Context) bool {
	t.hasNewContent, _ = isNewVersion(ctx, t.in.delta, t.oldFolder) // what cannot be read is not known to be new
	return t.hasNewContent && t.checkWay() == nil
}

// addUnmoved lists the files that are yet to be moved as if they were staged, and returns them by their new paths.
func (t *inPlace) addUnmoved(staged *tree.Listing) map[string]*tree.Entry {
	unmoved := map[string]*tree.Entry{}
	var entries []tree.Entry
	for entry, source := range t.marker.moves {
		if have := t.findPresent(source); t.marker.phase == removing && have != nil && staged.Find(entry) == nil {
			unmoved[entry] = have
			entries = append(entries, tree.Entry{Path: entry, Kind: have.Kind, Size: have.Size})
		}
	}
	staged.Entries = append(staged.Entries, entries...)
	slices.SortFunc(staged.Entries, func(a, b tree.Entry) int { return tree.Compare(a.Path, b.Path) })
	return unmoved
}

// sendersModes returns the mode of every entry: an older rd left them all for the end.
func (t *inPlace) sendersModes() map[string]fs.FileMode {
	modes := map[string]fs.FileMode{}
	for _, wanted := range t.wanted.Entries {
		modes[wanted.Path] = wanted.Mode
	}
	if !t.in.delta.ModTime.IsZero() {
		modes["."] = t.in.delta.Mode
	}
	return modes
}

// checkRest foresees the system's answer to the steps that are left.
func (t *inPlace) checkRest(staged *tree.Listing) error {
	if t.marker.phase == placing { // what has a removed entry's name now is new
		clear(t.doomed)
	}
	placed := map[string]*tree.Entry{}
	for _, entry := range staged.Entries {
		if !t.mergesWithPresent(&entry) {
			placed[entry.Path] = &entry
		}
	}
	modes := maps.Clone(t.marker.modes)
	maps.DeleteFunc(modes, func(entry string, mode fs.FileMode) bool {
		have := t.findPresent(entry)
		return have == nil || have.Mode == mode
	})
	return t.checkChanges(placed, modes)
}

// checkNothingIsLost returns an error unless all that is still to be removed or
// replaced is as it was signed.
func (t *inPlace) checkNothingIsLost(staged *tree.Listing) error {
	var found obstacles
	if t.marker.phase == removing {
		found.add(t.checkWay())
	}
	for have, signed := range tree.Pairs(t.present, t.signed) {
		if have == nil || !t.isToBeLost(have, signed, staged) {
			continue
		}
		if signed == nil {
			found.add(t.blame(have.Path, ErrInTheWay))
		} else {
			found.add(t.compareWithSigned(signed, have))
		}
	}
	return found.withoutRepeats().asError()
}

// isToBeLost reports whether the rest of the update removes or replaces an entry.
func (t *inPlace) isToBeLost(have, signed *tree.Entry, staged *tree.Listing) bool {
	if t.marker.phase == removing && t.isRemovedFirst(signed, t.findWanted(have.Path)) {
		return true
	}
	waiting := staged.Find(have.Path)
	return waiting != nil && !t.mergesWithPresent(waiting)
}

// checkOutcome returns an error unless what is staged and what is in place
// together have the new version's digest.
func (t *inPlace) checkOutcome(ctx context.Context, staged *tree.Listing, unmoved map[string]*tree.Entry) error {
	var outcome tree.Listing
	for _, wanted := range t.wanted.Entries {
		source := t.findPresent(wanted.Path)
		if waiting := staged.Find(wanted.Path); waiting != nil {
			inWorkFolder := *waiting
			inWorkFolder.Path = path.Join(stagedFolder, waiting.Path)
			source = &inWorkFolder
		}
		source = cmp.Or(unmoved[wanted.Path], source)
		if t.local[wanted.Path] {
			source = &wanted
		}
		if err := t.compare(&wanted, source); err != nil {
			return err
		}
		outcome.Entries = append(outcome.Entries, *source)
	}
	check := t.in.delta.IsNew
	if t.proof == provedNothing {
		check = t.in.delta.HasChanges
	}
	isNew, err := check(ctx, t.dir.StreamExcept(&outcome, t.local))
	if err != nil || isNew {
		return err
	}
	return t.findEdited(staged)
}

// findEdited names a file that the interrupted update was to leave as it was, and that differs now.
func (t *inPlace) findEdited(staged *tree.Listing) error {
	work, err := t.dir.Lstat(WorkFolder)
	if err != nil {
		return err
	}
	for signed, wanted := range tree.Pairs(t.signed, t.wanted) {
		if signed == nil || wanted == nil || !signed.Like(wanted) || staged.Find(wanted.Path) != nil || t.local[wanted.Path] {
			continue
		}
		// A file that the update has placed differs too, but is older than the marker.
		have := t.findPresent(wanted.Path)
		if !have.ModTime.After(work.ModTime()) {
			continue
		}
		err := t.compareContent(signed, have)
		if difference, ok := errors.AsType[*DifferenceError](err); ok {
			return t.blame(have.Path, &EditedError{Difference: difference})
		}
		if err != nil {
			return err
		}
	}
	return t.blame(".", &EditedError{})
}
