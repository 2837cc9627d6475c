package plan

import (
	"io/fs"
	"slices"

	"rd/deltafile/disk"
	"rd/deltafile/update/internal/snapshot"
	"rd/format/tree"
)

// A filePlanner plans for all that is not a folder. It gives each file of the new version
// the one that is present if it can, or else one that moves, or else a new one.
type filePlanner struct {
	plan       *Plan
	comparison *comparison
	modes      modeChooser

	// files has those that must wait until all the names are known.
	files   []*wantedFile
	byFirst map[string]*wantedFile          // the hard links of an archive
	byInode map[*snapshot.Inode]*wantedFile // or else those that are present
	// owners has the file that each inode has been given to.
	owners map[*snapshot.Inode]*wantedFile
	moved  map[*snapshot.Entry]bool
}

// A wantedFile is a file of the new version, with all its names.
type wantedFile struct {
	names []row
	mode  disk.Mode
}

func (f *wantedFile) first() *tree.Entry { return f.names[0].wanted }

func newFilePlanner(p *Plan, c *comparison, modes modeChooser) *filePlanner {
	f := &filePlanner{
		plan:       p,
		comparison: c,
		modes:      modes,
		byFirst:    map[string]*wantedFile{},
		byInode:    map[*snapshot.Inode]*wantedFile{},
		owners:     map[*snapshot.Inode]*wantedFile{},
		moved:      map[*snapshot.Entry]bool{},
	}
	if archive := p.Change.Archive; archive != nil {
		for further, first := range archive.FirstNames {
			if f.byFirst[first] == nil {
				f.byFirst[first] = &wantedFile{}
			}
			f.byFirst[further] = f.byFirst[first]
		}
	}
	return f
}

// add takes the next name.
func (f *filePlanner) add(r row) {
	isPresent := f.comparison.hasWanted(r)
	file := f.byFirst[r.path]
	switch {
	case file != nil:
	case isPresent && r.present.Inode == nil:
		f.adjust(r.wanted, r.present, f.modes.ofRow(r))
		return
	case isPresent && f.plan.Change.Archive == nil:
		if f.byInode[r.present.Inode] == nil {
			f.byInode[r.present.Inode] = &wantedFile{}
		}
		file = f.byInode[r.present.Inode]
	default:
		file = &wantedFile{}
	}
	if len(file.names) == 0 {
		f.files = append(f.files, file)
	}
	file.names = append(file.names, r)
}

func (f *filePlanner) adjust(wanted *tree.Entry, present *snapshot.Entry, mode disk.Mode) {
	if a := f.modes.adjust(wanted, present, mode); a.SetsTime || a.Mode.Known {
		f.plan.Actions = append(f.plan.Actions, a)
	}
}

// finish lets every file that can stay do so before any is moved.
func (f *filePlanner) finish() {
	f.checkLocalNames()
	for _, file := range f.files {
		file.mode = f.commonMode(file)
	}
	for _, file := range slices.DeleteFunc(f.files, f.keep) {
		source := f.sourceOf(file.names[0])
		first := f.modes.create(file.first(), f.comparison.displacedBy(file.names[0]))
		first.Mode = file.mode
		if f.claimToMove(source, file) {
			first = f.modes.adjust(file.first(), source, file.mode)
			first.Op = Move
			first.Present = f.comparison.displacedBy(file.names[0])
			first.SetsTime = first.SetsTime && !f.leavesTime(source, file)
		}
		first.Source = source
		f.plan.Actions = append(f.plan.Actions, first)
		for _, r := range file.names[1:] {
			f.link(r, Action{First: file.first()})
		}
	}
}

// checkLocalNames adds a conflict for each local change to a file that is to get another name.
func (f *filePlanner) checkLocalNames() {
	c := f.comparison
	lacksName := func(r row) bool { return !c.hasWanted(r) }
	for _, entry := range snapshot.SortedPaths(c.local) {
		if file := f.byFirst[entry]; file != nil && slices.ContainsFunc(file.names, lacksName) {
			c.addLocalConflict(entry)
		}
	}
	f.plan.Conflicts = c.conflicts
}

// commonMode returns the permissions that all the names of a file are to have.
func (f *filePlanner) commonMode(file *wantedFile) disk.Mode {
	common := f.modes.ofRow(file.names[0])
	var all fs.FileMode
	var paths []string
	changes := false
	for _, r := range file.names {
		mode := f.modes.ofRow(r)
		common.Perm &= mode.Perm
		all |= mode.Perm
		paths = append(paths, r.path)
		changes = changes || r.present != nil && r.present.Mode != mode.Perm
	}
	if common.Known && common.Perm != all && changes {
		f.plan.Merged = append(f.plan.Merged, MergedModes{Paths: paths, Mode: common})
	}
	return common
}

// keep gives a file the one present under some name of its own, and reports whether it could.
func (f *filePlanner) keep(file *wantedFile) bool {
	if source, isChanged := f.plan.Content.Sources[file.first().Path]; isChanged && source == "" {
		return false // it has been written
	}
	canStay := func(r row) bool { return f.comparison.hasWanted(r) && f.claim(r.present, file) }
	i := slices.IndexFunc(file.names, canStay)
	if i < 0 {
		return false
	}
	kept := file.names[i]
	if !f.leavesTime(kept.present, file) {
		f.adjust(kept.wanted, kept.present, file.mode)
	}
	for _, r := range file.names {
		if !areOneFile(r.present, kept.present) {
			f.link(r, Action{Source: kept.present})
		}
	}
	return true
}

func areOneFile(a, b *snapshot.Entry) bool {
	return a == b || a != nil && a.Inode != nil && a.Inode == b.Inode
}

func (f *filePlanner) link(r row, to Action) {
	to.Op = Link
	to.Wanted = r.wanted
	to.Present = f.comparison.displacedBy(r)
	f.plan.Actions = append(f.plan.Actions, to)
}

// sourceOf returns the file present that has the wanted bytes, or nil.
func (f *filePlanner) sourceOf(r row) *snapshot.Entry {
	if r.wanted.Kind == tree.File && f.comparison.hasWanted(r) {
		return r.present
	}
	return f.plan.Target.Find(f.plan.Content.Sources[r.path])
}

// claim reports whether an entry present may become a file, and if so keeps it from becoming another.
// It may not if it would have to change under a name that is not the update's.
func (f *filePlanner) claim(present *snapshot.Entry, file *wantedFile) bool {
	inode := present.Inode
	if inode == nil {
		return true
	}
	change := f.modes.adjust(file.first(), present, file.mode)
	isStrict := f.plan.Change.Archive != nil
	gainsName := slices.ContainsFunc(file.names, func(r row) bool { return !areOneFile(r.present, present) })
	switch {
	case f.owners[inode] != nil:
		return false
	case f.hasStrangers(inode):
		if change.Mode.Known || change.SetsTime && isStrict {
			return false
		}
	case f.plan.Target.SplitsLinks && inode.Names > 1 && (change.Mode.Known || change.SetsTime || gainsName):
		return false
	}
	f.owners[inode] = file
	return true
}

// claimToMove is claim for a source, which may be nil, under another name.
func (f *filePlanner) claimToMove(source *snapshot.Entry, file *wantedFile) bool {
	if source == nil || f.moved[source] || !f.isVacated(source) {
		return false
	}
	f.moved[source] = f.claim(source, file) || f.mayShare(source, file)
	return f.moved[source]
}

// mayShare reports whether a file that moves can stay a hard link of the one that has its inode.
func (f *filePlanner) mayShare(source *snapshot.Entry, file *wantedFile) bool {
	owner := f.owners[source.Inode]
	if owner == nil || f.plan.Change.Archive != nil || f.plan.Target.SplitsLinks {
		return false
	}
	return owner.mode == file.mode && owner.first().ModTime.Equal(file.first().ModTime)
}

// isVacated reports whether an entry present is removed or replaced.
func (f *filePlanner) isVacated(present *snapshot.Entry) bool {
	c := f.comparison
	r := c.rows.find(present.Path)
	return c.doomed[r.path] || r.wanted != nil && !c.isLeftAlone(r.path) && !c.hasWanted(r)
}

// hasStrangers reports whether a file has a name that the update has nothing to do with.
func (f *filePlanner) hasStrangers(inode *snapshot.Inode) bool {
	c := f.comparison
	isStranger := func(path string) bool {
		return !c.doomed[path] && (c.rows.wanted.Find(path) == nil || c.isLeftAlone(path))
	}
	return len(inode.Paths) < inode.Names || slices.ContainsFunc(inode.Paths, isStranger)
}

// leavesTime reports whether a file must keep its time for the sake of such a name, and takes note if so.
func (f *filePlanner) leavesTime(present *snapshot.Entry, file *wantedFile) bool {
	if present.Inode == nil || !f.hasStrangers(present.Inode) || present.Time == snapshot.TimeOf(file.first().ModTime) {
		return false
	}
	for _, r := range file.names {
		f.plan.Shared = append(f.plan.Shared, r.path)
	}
	return true
}
