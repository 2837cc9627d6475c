package update

import (
	"context"
	"errors"
	"io"
	"path"

	"rd/deltafile"
	"rd/format"
	"rd/format/tree"
)

// A signed entry that has been edited or removed is local. With KeepLocal, an update in place goes
// round those that it neither reads nor changes.

// surveyLocal is the survey of a folder that is not the signed one, for the given reasons.
func (t *inPlace) surveyLocal(ctx context.Context, reasons error) (status, error) {
	var found obstacles
	found.add(reasons)
	t.differences = map[string]*DifferenceError{}
	for _, reason := range found {
		if difference, ok := errors.AsType[*DifferenceError](reason); ok {
			t.differences[difference.Want.Path] = difference
		} else if !errors.Is(reason, format.ErrWrongOld) {
			return outdated, reasons
		}
	}
	status, err := t.goRoundLocal(ctx)
	if t.in.opts.KeepLocal {
		return status, err
	}
	if err == nil && status == outdated {
		_, err = t.build(ctx, nil, t.fillFromSource)
	}
	for _, difference := range t.differences {
		difference.Outlook = outlookOf(err)
	}
	found.add(t.checkNoneSkipped())
	return outdated, found.asError()
}

func outlookOf(err error) Outlook {
	switch {
	case err == nil:
		return CanKeep
	case errors.Is(err, format.ErrWrongOld):
		return CannotKeep
	}
	return 0
}

// goRoundLocal finds all that the listings show to stand in the way, unless the update has been made.
func (t *inPlace) goRoundLocal(ctx context.Context) (status, error) {
	isUpdated, err := t.hasChanges(ctx)
	if err != nil {
		return outdated, err
	}
	var found obstacles
	var local []string
	rewritten := t.in.delta.ChangedFiles()
	for _, path := range sortedPaths(t.differences) {
		difference := t.differences[path]
		wanted := t.findWanted(path)
		switch {
		case isUpdated && (rewritten[path] || wanted == nil || !wanted.Like(&difference.Want)): // the update's own work
		case t.isChangedInListing(difference):
			found.add(t.conflict(path))
		default:
			local = append(local, path)
		}
	}
	t.setLocal(local)
	found.add(t.checkHistory())
	found.add(t.checkNoneSkipped())
	if isUpdated {
		return current, found.asError()
	}
	found.add(t.checkWay())
	return outdated, found.asError()
}

// setLocal has the update neither read nor check some signed entries, and leave them as they are.
func (f *oldFolder) setLocal(paths []string) {
	f.proof = provedNothing
	f.content = nil
	f.local = map[string]bool{}
	for _, path := range paths {
		f.local[path] = true
		f.ignored[path] = true
	}
}

// isChangedInListing reports whether the listings show that the update changes a local entry.
func (f *oldFolder) isChangedInListing(d *DifferenceError) bool {
	signed := &d.Want
	wanted := f.findWanted(d.Want.Path)
	if wanted == nil {
		return d.Found != nil && f.isRemovedFirst(signed, nil)
	}
	hasNewMode := !f.rule.leavesAlone(signed.Mode, f.rule.wanted(wanted.Mode)) && signed.Mode != wanted.Mode
	lacksMode := d.Found == nil || d.Found.Mode != wanted.Mode
	return !wanted.Like(signed) || hasNewMode && lacksMode
}

// conflict returns the error for a local entry that the update reads or changes.
func (f *oldFolder) conflict(path string) error {
	return f.blame(path, f.differences[path].with(Conflicts))
}

// applyChanges is apply for a folder with local entries.
func (f *oldFolder) applyChanges(ctx context.Context, dst io.Writer) error {
	content, err := f.asOld()
	if err != nil {
		return err
	}
	err = f.in.delta.ApplyChanges(ctx, dst, content)
	_, readsLocal := errors.AsType[*deltafile.WrongOldError](err)
	if err != nil && !readsLocal {
		return err
	}
	var found obstacles
	rewritten := f.in.delta.ChangedFiles()
	for _, path := range sortedPaths(f.local) {
		if rewritten[path] {
			found.add(f.conflict(path))
		}
	}
	if readsLocal && len(found) == 0 {
		return f.blameAllLocal(err)
	}
	return found.asError()
}

// blameAllLocal returns the error for an update that reads some local entry, though nothing tells which.
func (f *oldFolder) blameAllLocal(cause error) error {
	var found obstacles
	for _, path := range sortedPaths(f.local) {
		found.add(f.blame(path, f.differences[path].with(MayConflict)))
	}
	if len(found) == 0 {
		return cause
	}
	return found.asError()
}

// checkStagedAroundLocal returns an error if something is to go into a folder that is gone, or was
// made of a local file though the delta does not vouch for it.
func (t *inPlace) checkStagedAroundLocal(s *stager) error {
	if t.proof != provedNothing {
		return nil
	}
	var found obstacles
	verified := t.in.delta.ChangedFiles()
	for _, entry := range sortedPaths(s.staged) {
		if _, isMoved := s.moves[entry]; (s.rewritten[entry] || isMoved) && !verified[entry] {
			return t.blameAllLocal(errOtherShape)
		}
		if t.local[path.Dir(entry)] {
			found.add(t.conflict(path.Dir(entry)))
		}
	}
	return found.withoutRepeats().asError()
}

// hasChanges reports whether the update has been made already, around whatever else differs.
func (t *inPlace) hasChanges(ctx context.Context) (bool, error) {
	listed := t.in.delta.New.Folder
	unread := map[string]bool{}
	showsInListing := false
	for signed, wanted := range tree.Pairs(t.signed, listed) {
		switch {
		case wanted == nil && signed.Kind != tree.Special && t.doomed[signed.Path]:
			return false, nil
		case wanted == nil:
		case signed == nil || !signed.Like(wanted):
			showsInListing = true
		case t.compare(wanted, t.findPresent(wanted.Path)) != nil:
			unread[wanted.Path] = true
		}
	}
	found, ok := t.findAll(listed, unread)
	canRewind := t.in.carried.CanRewind()
	if !ok || !showsInListing && !canRewind { // then its one reading is better spent on the update
		return false, nil
	}
	isUpdated, err := t.in.delta.HasChanges(ctx, t.dir.StreamExcept(found, unread))
	if err != nil || isUpdated || !canRewind {
		return isUpdated, err
	}
	return false, t.in.rewind()
}

// noteLocal lists the local entries.
func (f *oldFolder) noteLocal() {
	var files []string
	for _, path := range sortedPaths(f.local) {
		files = append(files, f.dir.Path(path))
	}
	if len(files) > 0 {
		f.in.job.Notify(f.dir.Name, &LocalWarning{Files: files})
	}
}
