// Package legacy finishes an update in place that one of the first two releases has left
// unfinished. Those removed entries for good before they placed any, so there is no way back.
package legacy

import (
	"context"
	"io/fs"
	"path"
	"slices"

	"rd/deltafile"
	"rd/deltafile/internal/journal"
	"rd/deltafile/update/internal/content"
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/problem"
	"rd/deltafile/update/internal/snapshot"
	"rd/deltafile/update/internal/workdir"
	"rd/format"
	"rd/format/tree"
)

const stagedFolder = workdir.Name + "/" + workdir.Staged

// An Update is one that is known to give the new version, and to destroy nothing, if it is finished.
type Update struct {
	folder content.Folder
	work   *workdir.Work
	marker marker
	// staged has the entries that are yet to be placed, and whether each is a folder.
	staged map[string]bool
	// unmoved has the moves that are yet to be made, and doomed the entries that are yet to be removed.
	unmoved map[string]string
	doomed  map[string]bool
}

// Open looks at an unfinished update. The delta must have been read to its end.
func Open(ctx context.Context, folder content.Folder, work *workdir.Work, record []byte, delta *deltafile.Delta, keepLocal bool) (*Update, error) {
	u := &Update{folder: folder, work: work, marker: parseMarker(string(record)), staged: map[string]bool{}, unmoved: map[string]string{}}
	if u.marker.versions != journal.NewVersions(delta.Old.Digest, delta.New.Digest) {
		return nil, format.Blame(folder.Dir.Name, problem.ErrOtherUpdate)
	}
	if u.marker.modes == nil {
		u.marker.modes = sendersModes(delta.Info)
	}
	if err := u.findWhatIsLeft(); err != nil {
		return nil, err
	}
	for entry := range u.staged {
		if folder.Change.Listed.Find(entry) == nil && !slices.ContainsFunc(folder.Change.Listed.Nodes, func(node tree.Entry) bool { return node.Path == entry }) {
			return nil, format.Blame(folder.Dir.Name, problem.ErrOtherUpdate) // no digest would cover it
		}
	}
	outcome := content.Outcome{Dir: folder.Dir, Delta: delta, Locate: func(entry string) string { return entry }}
	// A folder that has all the new content loses nothing if that is placed again, with other metadata.
	if err := u.checkNothingIsLost(); err != nil && outcome.CheckWhole(ctx) != nil {
		return nil, err
	}
	outcome.Locate = u.locate
	if u.marker.keepsLocal || keepLocal && delta.Version > format.Version {
		return u, outcome.CheckChanges(ctx)
	}
	return u, outcome.CheckWhole(ctx)
}

// DistrustMetadata is for an update that must now be proved by a seal. Its own run checked none, and no digest covers
// modes. So none of those that it chose may be wider than the delta's, and a set-id file that it staged is refused.
func (u *Update) DistrustMetadata(delta deltafile.Info) error {
	dir := u.folder.Dir
	for entry, mode := range sendersModes(delta) {
		chosen, isChosen := u.marker.modes[entry]
		if isChosen {
			u.marker.modes[entry] = chosen & mode
		}
		if _, isStaged := u.staged[entry]; !isStaged || u.merges(entry) {
			continue
		}
		staged, err := dir.Lstat(u.locate(entry))
		if err != nil {
			return err
		}
		if !isChosen {
			u.marker.modes[entry] = staged.Mode().Perm() & mode
		}
		var allowed fs.FileMode
		if delta.Archive != nil {
			allowed = delta.Archive.Extras[entry].Bits
		} else if replaced, _ := snapshot.Lookup(dir, entry); replaced != nil {
			allowed = replaced.Mode()
		}
		if !staged.IsDir() && staged.Mode()&(fs.ModeSetuid|fs.ModeSetgid)&^allowed != 0 {
			return format.Blame(dir.Name, problem.ErrOtherUpdate)
		}
	}
	return nil
}

// KeepsLocal reports whether the update went round local changes.
func (u *Update) KeepsLocal() bool { return u.marker.keepsLocal }

func sendersModes(delta deltafile.Info) map[string]fs.FileMode {
	modes := map[string]fs.FileMode{}
	for _, wanted := range delta.New.Folder.Entries {
		modes[wanted.Path] = wanted.Mode
	}
	if !delta.ModTime.IsZero() {
		modes["."] = delta.Mode
	}
	return modes
}

func (u *Update) findWhatIsLeft() error {
	err := snapshot.Walk(u.folder.Dir, stagedFolder, func(entry string, info fs.FileInfo) error {
		if entry != stagedFolder {
			u.staged[entry[len(stagedFolder)+1:]] = info.IsDir()
		}
		return nil
	})
	if u.work.Phase() != workdir.Gathering { // what has a removed entry's name now is new
		return err
	}
	u.doomed = plan.Doomed(plan.Input{Target: u.folder.Snapshot, Change: u.folder.Change})
	for entry, source := range u.marker.moves {
		if _, isMoved := u.staged[entry]; !isMoved {
			u.unmoved[entry] = source
			u.staged[entry] = false
		}
	}
	return err
}

func (u *Update) locate(entry string) string {
	if source, ok := u.unmoved[entry]; ok {
		return source
	}
	if _, isStaged := u.staged[entry]; isStaged {
		return workdir.StagedPath(workdir.Name, entry)
	}
	return entry
}

// merges reports whether an entry that is staged only mirrors a folder that is present.
func (u *Update) merges(entry string) bool {
	return u.staged[entry] && u.folder.Snapshot.Find(entry).Is(tree.Folder)
}

// checkNothingIsLost returns an error unless all that is still to be removed or replaced is as it was signed.
func (u *Update) checkNothingIsLost() error {
	var errs []error
	for _, present := range u.folder.Snapshot.Entries {
		_, isStaged := u.staged[present.Path]
		if !u.doomed[present.Path] && (!isStaged || u.merges(present.Path)) || present.Kind == tree.Special {
			continue
		}
		signed := u.folder.Change.Signed.Find(present.Path)
		if signed == nil || present.Kind == tree.Folder && !u.doomed[present.Path] {
			errs = append(errs, format.Blame(u.folder.Dir.Path(present.Path), problem.ErrInTheWay))
			continue
		}
		isSigned, err := u.folder.HasSignedBytes(&present)
		if err == nil && (!isSigned || !present.Like(signed)) {
			err = format.Blame(u.folder.Dir.Path(present.Path), &problem.DifferenceError{Want: *signed, Found: present.Listed()})
		}
		errs = append(errs, err)
	}
	return problem.Join(errs...)
}

// Finish puts every entry in its place, and removes the work folder. Times and an archive's metadata are left to set.
func (u *Update) Finish() error {
	steps := []func() error{u.move, u.remove, u.place, u.setModes}
	for _, step := range steps {
		if err := step(); err != nil {
			return &problem.InterruptedError{Err: err}
		}
	}
	return nil
}

func (u *Update) move() error {
	dir := u.folder.Dir
	for entry, source := range u.unmoved {
		move := func() error { return dir.Rename(source, workdir.StagedPath(workdir.Name, entry)) }
		if err := dir.WhileWritable(path.Dir(source), move); err != nil {
			return err
		}
		delete(u.doomed, source)
	}
	return dir.SyncAll() // or the removal of a folder might reach the disk before its files have left
}

func (u *Update) remove() error {
	dir := u.folder.Dir
	for _, entry := range slices.Backward(snapshot.SortedPaths(u.doomed)) {
		if err := dir.WhileWritable(path.Dir(entry), func() error { return dir.Remove(entry) }); err != nil {
			return err
		}
	}
	return u.work.Enter(workdir.Placing)
}

func (u *Update) place() error {
	dir := u.folder.Dir
	for _, entry := range snapshot.SortedPaths(u.staged) {
		parent := path.Dir(entry)
		if goesWithFolder := parent != "." && !u.merges(parent); goesWithFolder || u.merges(entry) {
			continue
		}
		if err := dir.WhileWritable(parent, func() error { return dir.Rename(workdir.StagedPath(workdir.Name, entry), entry) }); err != nil {
			return err
		}
	}
	return nil
}

func (u *Update) setModes() error {
	dir := u.folder.Dir
	for _, entry := range slices.Backward(snapshot.SortedPaths(u.marker.modes)) {
		present, err := snapshot.Describe(dir, entry)
		if present != nil && present.Kind != tree.Link && present.Mode != u.marker.modes[entry] {
			err = dir.SetMode(entry, u.marker.modes[entry])
		}
		if err != nil {
			return err
		}
	}
	if err := u.work.Enter(workdir.Idle); err != nil {
		return err
	}
	return u.work.Remove()
}
