package commit

import (
	"path"
	"strings"

	"rd/deltafile/disk"
	"rd/deltafile/update/internal/problem"
	"rd/deltafile/update/internal/snapshot"
	"rd/deltafile/update/internal/workdir"
	"rd/format"
)

// CheckUndo returns an error unless taking the update back destroys nothing that someone else has written.
func (n *Inspector) CheckUndo() error {
	if n.work.Phase() != workdir.Placing {
		return nil
	}
	shared, err := n.findShared()
	if err != nil {
		return err
	}
	return n.checkAll(func(s *step, at position) error { return n.checker.beforeBackward(s, at, shared) })
}

// findShared returns the new paths that are still further names of old files. Whatever was
// written to such a file stays under its old name.
func (n *Inspector) findShared() (map[string]bool, error) {
	aside := map[string]string{} // where each old entry waits that has left its path
	err := n.eachStep(n.log.steps, func(s *step, at position) error {
		if at.isExchanged || at.isAside && (at.isPlaced || !s.isOneRename()) {
			aside[s.old[0].Path] = s.oldLocation(at)
		}
		return nil
	})
	shared := map[string]bool{}
	for _, link := range n.log.links {
		location := link.source.Path
		for top := location; top != "."; top = path.Dir(top) {
			if waiting, ok := aside[top]; ok {
				location = waiting + strings.TrimPrefix(link.source.Path, top)
			}
		}
		// A failure to look only makes the check stricter.
		old, _ := snapshot.Lookup(n.dir, location)
		placed, _ := snapshot.Lookup(n.dir, link.path)
		shared[link.path] = old != nil && placed != nil && disk.SameFile(old, placed)
	}
	return shared, err
}

// ForeseeUndo returns all that is known to keep an update from being taken back.
func (n *Inspector) ForeseeUndo() error {
	if n.work.Phase() != workdir.Placing {
		return nil
	}
	refusals := []error{n.checkUnlocked()}
	checked := map[string]bool{}
	err := n.eachStep(n.log.steps, func(s *step, at position) error {
		if !at.isPlaced && !at.isAside {
			return nil
		}
		if folder := path.Dir(s.path()); !checked[folder] {
			checked[folder] = true
			refusals = append(refusals, checkFolder(n.dir, folder))
		}
		if !at.isPlaced {
			return nil
		}
		placed, err := snapshot.Lookup(n.dir, s.new[0].Path)
		if placed != nil {
			refusals = append(refusals, n.dir.CheckRemovable(s.new[0].Path))
		}
		return err
	})
	if err != nil {
		return err
	}
	return problem.Join(append(refusals, n.CheckUndo())...)
}

// checkFolder returns an error unless entries can be renamed between a folder and the work folder.
func checkFolder(dir *disk.Dir, folder string) error {
	for above := folder; above != "."; above = path.Dir(above) {
		info, err := dir.Lstat(above)
		if err != nil {
			return err
		}
		if dir.IsMountPoint(above, info) {
			return format.Cannot("update", dir.Path(above), disk.ErrMountPoint)
		}
	}
	return dir.CheckWritable(folder)
}
