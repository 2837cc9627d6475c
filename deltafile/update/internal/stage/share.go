package stage

import (
	"path/filepath"

	"rd/deltafile/disk"
	"rd/deltafile/internal/volume"
	"rd/deltafile/update/internal/clone"
	"rd/deltafile/update/internal/content"
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/snapshot"
	"rd/format/tree"
)

// A sharer knows which new files can share pages with which old ones.
type sharer struct {
	old      *disk.Dir
	target   Target
	canClone bool
}

func newSharer(old *disk.Dir, target Target) *sharer {
	return &sharer{old: old, target: target, canClone: old.CanCloneTo(target.Medium)}
}

// canShare reports whether the file that an action makes can be cloned from an old one. On
// btrfs the two must agree in whether they are copied on write.
func (s *sharer) canShare(source *snapshot.Entry, a *plan.Action) bool {
	return s.canClone && volume.IsNoCOW(s.old.Path(source.Path)) == volume.IsNoCOW(s.modelOf(a))
}

// modelOf returns the path of the file or folder whose flags a new file gets.
func (s *sharer) modelOf(a *plan.Action) string {
	switch {
	case s.target.Dir == nil:
		return filepath.Dir(filepath.Clean(s.target.Name))
	case a.Present.Is(tree.File):
		return s.target.Dir.Path(a.Present.Path)
	}
	return s.target.Dir.Path(s.target.Layout.Host(a.Path()))
}

// clonerFor returns nil unless it is worth looking for pages that the file of an action has in common with old.
func (s *sharer) clonerFor(a *plan.Action, old *content.Stream) *clone.Cloner {
	if !s.canClone || a.Wanted.Size < clone.Shortest {
		return nil
	}
	verdicts := map[*snapshot.Entry]bool{nil: false}
	return &clone.Cloner{Old: old, Locate: func(offset int64) (disk.Source, int64, int64) {
		file, from := old.At(offset)
		if _, isKnown := verdicts[file]; !isKnown {
			verdicts[file] = s.canShare(file, a)
		}
		if !verdicts[file] {
			return disk.Source{}, 0, 0
		}
		return s.old.Source(file.Path), from, file.Size - from
	}}
}
