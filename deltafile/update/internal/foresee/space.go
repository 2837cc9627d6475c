package foresee

import (
	"rd/deltafile/disk"
	"rd/deltafile/internal/volume"
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/snapshot"
)

// LeastSpace returns what the files of a first plan are sure to take, unless they can be cloned. Holes is
// how much of the whole new version is zeros. A file may yet move if an old one has its size.
func LeastSpace(first *plan.Plan, holes int64) disk.Space {
	sizes := map[int64]bool{}
	for _, present := range first.Target.Entries {
		sizes[present.Size] = true
	}
	var size int64
	for _, a := range first.Actions {
		if a.Op == plan.Make && !sizes[a.Wanted.Size] {
			size += a.Wanted.Size
		}
	}
	return disk.Space{Size: size, Allocated: max(size-holes, 0)}
}

// CopyUp returns the space that overlayfs takes to copy the lower files which a plan touches in any way.
func CopyUp(p *plan.Plan, dir *disk.Dir) disk.Space {
	if !p.Target.SplitsLinks {
		return disk.Space{}
	}
	const pageSize = 4096
	layers := volume.NewLayers(dir.Name)
	counted := map[string]bool{}
	var size int64
	add := func(present *snapshot.Entry) {
		if present != nil && !counted[present.Path] && layers.CopiesUp(present.Path) {
			counted[present.Path] = true
			size += (present.Size + pageSize - 1) / pageSize * pageSize
		}
	}
	for _, a := range p.Actions {
		if a.Op != plan.Make {
			add(a.Source)
		}
		if !a.Displaces() {
			add(a.Present)
			continue
		}
		for _, present := range p.Target.Subtree(a.Present.Path) {
			add(&present)
		}
	}
	return disk.Space{Size: size, Allocated: size}
}
