package commit

import (
	"cmp"
	"errors"
	"path"

	"rd/deltafile/disk"
	"rd/deltafile/update/internal/problem"
	"rd/deltafile/update/internal/snapshot"
	"rd/deltafile/update/internal/workdir"
	"rd/format"
)

// An Inspector compares a folder with a log, and changes nothing.
type Inspector struct {
	log     *Log
	work    *workdir.Work
	dir     *disk.Dir
	mover   mover
	checker checker
}

// NewInspector returns the inspector of a log.
func NewInspector(log *Log, dir *disk.Dir, work *workdir.Work) *Inspector {
	return &Inspector{log: log, work: work, dir: dir, mover: mover{dir}, checker: checker{dir: dir}}
}

// eachStep visits some steps, with how far each has got.
func (n *Inspector) eachStep(steps []step, visit func(*step, position) error) error {
	for i := range steps {
		at, err := n.mover.positionOf(&steps[i])
		if err != nil {
			return err
		}
		at.isPlaced = at.isPlaced && n.work.Phase() == workdir.Placing // or else it is yet to be gathered
		if err := visit(&steps[i], at); err != nil {
			return err
		}
	}
	return nil
}

// checkAll runs a check of each step, and lists all the conflicts that it finds.
func (n *Inspector) checkAll(check func(*step, position) error) error {
	var conflicts []error
	err := n.eachStep(n.log.steps, func(s *step, at position) error {
		err := check(s, at)
		if errors.Is(err, format.ErrWrongOld) {
			conflicts = append(conflicts, err)
			return nil
		}
		return err
	})
	if err != nil {
		return err
	}
	return problem.Join(conflicts...)
}

// ungathered returns the new paths of the files that are yet to be gathered.
func (n *Inspector) ungathered() (map[string]bool, error) {
	left := map[string]bool{}
	if n.work.Phase() == workdir.Placing {
		return left, nil
	}
	for _, g := range n.log.gathers {
		staged, err := snapshot.Lookup(n.dir, g.staged())
		if err != nil {
			return nil, err
		}
		left[g.path] = staged == nil
	}
	return left, nil
}

// checkFresh returns an error if the folder has changed since its snapshot in a way that matters, or
// if some of what was staged is gone. Without locks, another run may have taken it for a dead one's.
func (n *Inspector) checkFresh() error {
	left, err := n.ungathered()
	if err != nil {
		return err
	}
	locate, err := n.Locator()
	if err != nil {
		return err
	}
	isAlike := func(f finding) (bool, error) { return f.Like(&f.stamp.Entry), nil }
	conflicts := n.checkAll(func(s *step, _ position) error {
		isWhole, err := n.checker.isStaged(s, left, isAlike)
		if err == nil && !isWhole {
			err = format.Cannot("update", n.dir.Name, disk.ErrBusy)
		}
		if err != nil {
			return err
		}
		return n.checker.beforeForward(s)
	})
	return problem.Join(conflicts, n.checkAdjustments(locate))
}

// checkUnlocked covers the folders in which only metadata changes. Any other has an inner work folder, which has been looked at.
func (n *Inspector) checkUnlocked() error {
	locks := snapshot.NewLocks(n.dir)
	for _, a := range n.log.adjustments {
		locks.LookAbove(a.path)
	}
	return locks.Err()
}

// checkAdjustments names the files that are to get a new mode or owner, and have been written meanwhile.
func (n *Inspector) checkAdjustments(locate func(string) string) error {
	var conflicts []error
	for _, a := range n.log.adjustments {
		if !a.setsMode() {
			continue
		}
		info, err := snapshot.Lookup(n.dir, locate(a.path))
		if err != nil {
			return err
		}
		if info == nil || !a.isUntouched(info) {
			conflicts = append(conflicts, n.checker.edited(a.path))
		}
	}
	return problem.Join(conflicts...)
}

// CheckResume returns an error unless finishing an interrupted update destroys nothing, and all that
// was staged is intact. It lists the entries that were placed, and have been edited since. IsSigned reads an
// old file, and reports whether it has the bytes that were signed.
func (n *Inspector) CheckResume(isSigned func(file *snapshot.Entry) (bool, error)) (edited []string, _ error) {
	if err := n.checkUnlocked(); err != nil {
		return nil, err
	}
	left, err := n.ungathered()
	if err != nil {
		return nil, err
	}
	locate, err := n.Locator()
	if err != nil {
		return nil, err
	}
	isLinked := map[string]bool{}
	for _, link := range n.log.links {
		isLinked[link.source.Path] = true
	}
	thorough := checker{dir: n.dir, isSigned: isSigned}
	conflicts := n.checkAll(func(s *step, at position) error {
		if s.isDone(at) {
			paths, err := thorough.afterForward(s)
			edited = append(edited, paths...)
			return cmp.Or(err, thorough.checkAside(s, at, isLinked))
		}
		if isWhole, err := thorough.isStaged(s, left, thorough.isNew); !isWhole || err != nil {
			return cmp.Or(err, thorough.edited("."))
		}
		return thorough.beforeForward(s)
	})
	return edited, problem.Join(conflicts, n.checkAdjustments(locate), n.checkUngathered(left))
}

func (n *Inspector) checkUngathered(left map[string]bool) error {
	var errs []error
	for _, g := range n.log.gathers {
		if !left[g.path] {
			continue
		}
		count, err := n.checker.count(g.source.Path, []stamp{g.source}, n.checker.isNew)
		if count == 0 {
			errs = append(errs, cmp.Or(err, n.checker.edited(g.source.Path)))
		}
	}
	return problem.Join(errs...)
}

// Locator returns a function that tells where each entry of the new version is now.
func (n *Inspector) Locator() (func(entry string) string, error) {
	waiting := map[string]string{} // the work folder, by the entry that is staged there
	err := n.eachStep(n.log.steps, func(s *step, at position) error {
		if len(s.new) > 0 && !at.isPlaced {
			waiting[s.new[0].Path] = s.work
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	left, err := n.ungathered()
	sources := map[string]string{}
	for _, g := range n.log.gathers {
		if left[g.path] {
			sources[g.path] = g.source.Path
		}
	}
	return func(entry string) string {
		if source, ok := sources[entry]; ok {
			return source
		}
		for top := entry; top != "."; top = path.Dir(top) {
			if work, ok := waiting[top]; ok {
				return workdir.StagedPath(work, entry)
			}
		}
		return entry
	}, err
}
