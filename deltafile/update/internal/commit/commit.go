package commit

import (
	"errors"
	"path"
	"slices"

	"rd/deltafile/disk"
	"rd/deltafile/internal/modtime"
	"rd/deltafile/internal/volume"
	"rd/deltafile/update/internal/problem"
	"rd/deltafile/update/internal/snapshot"
	"rd/deltafile/update/internal/workdir"
	"rd/format"
	"rd/format/tree"
)

// A Transaction carries out a log, or takes it back.
type Transaction struct {
	*Inspector
	adjuster *adjuster
}

// New returns the transaction of a log. It sets times through the given setter.
func New(log *Log, dir *disk.Dir, work *workdir.Work, times *modtime.Setter, threads int) *Transaction {
	if volume.IsOverlay(dir.Name) { // a copy-up saves and restores the time of its folder, which others must not change meanwhile
		threads = 1
	}
	return &Transaction{Inspector: NewInspector(log, dir, work), adjuster: &adjuster{dir: dir, times: times, threads: threads}}
}

// LostBits returns the names of the entries from which a new mode has taken a set-group-id bit.
func (t *Transaction) LostBits() []string { return t.adjuster.lostBits }

// Prepare writes the log into a work folder in which all has been staged. The folder is still unchanged.
func (t *Transaction) Prepare() error {
	if err := t.work.Add(workdir.Name); err != nil {
		return err
	}
	for i := range t.log.steps {
		if err := t.prepareStep(&t.log.steps[i]); err != nil {
			return err
		}
	}
	if err := t.work.WriteLog(t.log.writeTo); err != nil {
		return err
	}
	return asChange(t.checkFresh())
}

// prepareStep makes the folder in which the old entry will wait, and completes the stamps.
func (t *Transaction) prepareStep(s *step) error {
	if err := t.work.Add(s.work); err != nil {
		return err
	}
	for i := range s.new {
		if folder := &s.new[i]; folder.Kind == tree.Folder {
			info, err := t.dir.Lstat(workdir.StagedPath(s.work, folder.Path))
			if err != nil {
				return format.Cannot("create", t.dir.Path(folder.Path), err)
			}
			folder.Mode = info.Mode().Perm()
		}
	}
	if len(s.old) == 0 {
		return nil
	}
	if s.isOneRename() {
		s.old[0].crc = t.checker.metadataCRC(s.path())
	}
	if err := t.work.MakeFolders(path.Dir(s.aside())); err != nil {
		return err
	}
	s.waitsBeside = s.old[0].Kind == tree.Folder && errors.Is(t.dir.CheckModeChange(s.path()), disk.ErrNotOwner)
	if s.waitsBeside {
		return t.work.Reserve(s.aside())
	}
	return nil
}

// Commit makes the changes that are left. If one fails, it takes all back. Only if that fails
// too is the error a [problem.InterruptedError].
func (t *Transaction) Commit() error {
	err := t.forward()
	if err == nil {
		if err = t.close(); t.work.Phase() == workdir.Idle {
			return err
		}
	}
	if t.Undo() != nil && t.work.Phase() != workdir.Idle {
		return &problem.InterruptedError{Err: err}
	}
	return asChange(err)
}

// CommitWithoutLog is for a log that has only adjustments, where no work folder can be made. Running the
// update again finishes those.
func (t *Transaction) CommitWithoutLog() error {
	err := t.adjuster.apply(t.log.adjustments)
	if err == nil {
		err = t.dir.SyncAll()
	}
	if err != nil && t.revertAdjustments() != nil {
		return &problem.InterruptedError{Err: err}
	}
	return err
}

// asChange words the edits that have stopped an update which is not unfinished.
func asChange(err error) error {
	errs := slices.Clone(problem.Split(err))
	for i, err := range errs {
		if file, ok := errors.AsType[*format.FileError](err); ok && errors.Is(err, problem.ErrUnfinished) {
			errs[i] = format.Cannot("read", file.File, format.ErrChanged)
		}
	}
	return problem.Join(errs...)
}

// close passes the point at which the folder is one whole version, and removes the work folder.
func (t *Transaction) close() error {
	err := t.work.Enter(workdir.Idle)
	if err == nil {
		err = t.work.Remove()
	}
	if err != nil && t.work.Phase() == workdir.Idle {
		return &problem.CleanupError{Err: err}
	}
	return err
}

func (t *Transaction) forward() error {
	if err := t.gather(); err != nil {
		return err
	}
	if err := t.work.Enter(workdir.Placing); err != nil {
		return err
	}
	if err := t.inOrder(t.log.steps, t.keepOld, t.makeStep); err != nil {
		return err
	}
	var folders []adjustment
	for _, s := range t.log.steps {
		folders = append(folders, restoring(s.new)...)
	}
	if err := t.adjuster.apply(folders); err != nil {
		return err
	}
	return t.adjuster.apply(t.log.adjustments)
}

// gather has a phase of its own, since a path that a file has left may later be another's.
func (t *Transaction) gather() error {
	if len(t.log.gathers) == 0 || t.work.Phase() == workdir.Placing {
		return nil
	}
	if err := t.work.Enter(workdir.Gathering); err != nil {
		return err
	}
	left, err := t.ungathered()
	for _, g := range t.log.gathers {
		if err == nil && left[g.path] {
			err = t.mover.move(g.source.Path, g.staged())
		}
	}
	return err
}

// inOrder prepares all of some steps, and then runs them. It syncs after that, and after
// each rank, so that even a power cut keeps their order.
func (t *Transaction) inOrder(steps []step, prepare, run func(*step, position) error) error {
	if len(steps) == 0 {
		return nil
	}
	if err := t.eachStep(steps, prepare); err != nil {
		return err
	}
	for len(steps) > 0 {
		count := slices.IndexFunc(steps, func(s step) bool { return s.rank() != steps[0].rank() })
		if count < 0 {
			count = len(steps)
		}
		if err := t.dir.SyncAll(); err != nil {
			return err
		}
		if err := t.eachStep(steps[:count], run); err != nil {
			return err
		}
		steps = steps[count:]
	}
	return t.dir.SyncAll()
}

func (t *Transaction) keepOld(s *step, at position) error {
	if !s.isOneRename() || at.isPlaced || at.isAside {
		return nil
	}
	return t.mover.keep(s.path(), s.aside())
}

func (t *Transaction) makeStep(s *step, at position) error {
	if s.isDone(at) {
		return nil
	}
	if err := t.checker.beforeForward(s); err != nil {
		return err
	}
	return t.mover.forward(s, at)
}

// Undo takes back all the changes that have been made, unless that would destroy what someone else has written.
func (t *Transaction) Undo() error {
	if t.work.Phase() == workdir.Idle {
		return t.work.Discard()
	}
	if err := t.CheckUndo(); err != nil {
		return err
	}
	if err := t.backward(); err != nil {
		return &problem.InterruptedError{Err: err}
	}
	return t.close()
}

func (t *Transaction) backward() error {
	if t.work.Phase() == workdir.Placing {
		if err := t.revertAdjustments(); err != nil {
			return err
		}
		steps := slices.Clone(t.log.steps)
		slices.Reverse(steps)
		if err := t.inOrder(steps, t.keepNew, t.takeBackStep); err != nil {
			return err
		}
		if err := t.restoreSources(); err != nil {
			return err
		}
	}
	if err := t.scatter(); err != nil {
		return err
	}
	var folders []adjustment
	for _, s := range t.log.steps {
		folders = append(folders, restoring(s.old)...)
	}
	for _, a := range t.log.adjustments {
		if a.kind == tree.Folder {
			folders = append(folders, a.reversed(a.path))
		}
	}
	return t.adjuster.revert(folders)
}

func (t *Transaction) revertAdjustments() error {
	locate, err := t.Locator()
	if err != nil {
		return err
	}
	reversed := make([]adjustment, len(t.log.adjustments))
	for i, a := range t.log.adjustments {
		reversed[i] = a.reversed(locate(a.path))
	}
	return t.adjuster.revert(reversed)
}

// keepNew stages an entry again, so that an undo which is cut short can still be turned into a commit.
func (t *Transaction) keepNew(s *step, at position) error {
	if !s.isOneRename() || !at.isPlaced || !at.isAside {
		return nil
	}
	if isLost, err := t.checker.hasLostNew(s, at); isLost || err != nil {
		return err
	}
	return t.mover.keep(s.path(), s.staged())
}

func (t *Transaction) takeBackStep(s *step, at position) error {
	if isLost, err := t.checker.hasLostNew(s, at); isLost || err != nil {
		return err
	}
	if s.isOneRename() && at.isAside && !at.isPlaced {
		// Anything but the new entry is the old one, or what the user has put in its place.
		if isNew, err := t.checker.holdsNew(s); !isNew || err != nil {
			return err
		}
	}
	return t.mover.backward(s, at)
}

// restoreSources gives each file that was staged as a hard link its old name again, if someone has removed that.
// It looked like a duplicate, and the staged name may be the last.
func (t *Transaction) restoreSources() error {
	for _, link := range t.log.links {
		source, err := snapshot.Lookup(t.dir, link.source.Path)
		if source == nil && err == nil {
			err = t.mover.restore(link.staged(), link.source.Path)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// scatter takes back gather.
func (t *Transaction) scatter() error {
	if len(t.log.gathers) == 0 {
		return nil
	}
	if err := t.work.Enter(workdir.Gathering); err != nil {
		return err
	}
	for _, g := range t.log.gathers {
		staged, err := snapshot.Lookup(t.dir, g.staged())
		if staged != nil {
			err = t.mover.putIn(g.staged(), g.source.Path, false)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
