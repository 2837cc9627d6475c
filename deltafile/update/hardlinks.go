package update

import (
	"io/fs"
	"maps"
	"slices"

	"rd/deltafile/disk"
	"rd/format/tree"
)

// A linkGroup is a file with several names, which share its mode and time.
type linkGroup struct {
	paths []string // of those that the scan has seen, in order
	names int      // in all
}

// linkGroups finds the files with several names among some entries. It is not safe
// for concurrent use.
type linkGroups map[disk.FileID]*linkGroup

func (groups linkGroups) add(path string, info fs.FileInfo) {
	id, names := disk.Identify(info)
	if names < 2 || info.IsDir() {
		return
	}
	if groups[id] == nil {
		groups[id] = &linkGroup{names: names}
	}
	groups[id].paths = append(groups[id].paths, path)
}

// byPath returns the group of each entry that has one.
func (groups linkGroups) byPath() map[string]*linkGroup {
	groupOf := map[string]*linkGroup{}
	for _, group := range groups {
		for _, path := range group.paths {
			groupOf[path] = group
		}
	}
	return groupOf
}

// sorted returns the groups in the order of their paths.
func (groups linkGroups) sorted() []*linkGroup {
	list := slices.Collect(maps.Values(groups))
	for _, group := range list {
		slices.SortFunc(group.paths, tree.Compare)
	}
	slices.SortFunc(list, func(a, b *linkGroup) int { return tree.Compare(a.paths[0], b.paths[0]) })
	return list
}

// settleHardLinks sees that a new mode neither splits the names that a file has in
// the new version, nor reaches any other. Modes has those of the entries that stay.
func (t *inPlace) settleHardLinks(s *stager, modes map[string]fs.FileMode) error {
	isMoved := sourcesOf(s.moves)
	for _, group := range t.links.sorted() {
		staying, strangers := t.sortNames(group, s, isMoved)
		changes := slices.ContainsFunc(staying, func(entry *tree.Entry) bool {
			_, isSet := modes[entry.Path]
			return isSet
		})
		if !changes {
			continue
		}
		mode := t.commonMode(staying)
		for _, entry := range staying {
			delete(modes, entry.Path)
		}
		if strangers > 0 {
			if err := t.stageTogether(s, staying, mode); err != nil {
				return err
			}
		} else {
			modes[staying[0].Path] = mode
		}
	}
	return nil
}

// sortNames returns the entries that a file is in the new version, and the number
// of its names that the update has nothing to do with.
func (t *inPlace) sortNames(group *linkGroup, s *stager, isMoved map[string]bool) (staying []*tree.Entry, strangers int) {
	strangers = group.names
	for _, path := range group.paths {
		wanted := t.findWanted(path)
		switch {
		case isMoved[path]: // it keeps its mode, so it must not share a new one
		case s.staged[path] != nil, !t.survives(path):
			strangers--
		case wanted != nil:
			staying = append(staying, wanted)
			strangers--
		}
	}
	return staying, strangers
}

// commonMode returns the rights that all the names of one file are to have.
func (t *inPlace) commonMode(names []*tree.Entry) fs.FileMode {
	common := fs.ModePerm
	var all fs.FileMode
	var files []string
	for _, entry := range names {
		common &= t.modeInPlace(entry).Perm
		all |= t.modeInPlace(entry).Perm
		files = append(files, t.dir.Path(entry.Path))
	}
	if common != all {
		t.in.job.Notify(t.name(), &LinkedModesWarning{Files: files, Mode: common})
	}
	return common
}

// stageTogether stages one copy of a file, under all the given names.
func (t *inPlace) stageTogether(s *stager, names []*tree.Entry, mode fs.FileMode) error {
	first := names[0]
	s.fixedModes[first.Path] = mode
	file, err := s.createFile(first)
	if err != nil {
		return err
	}
	err = readInSteps(t.contentOf(t.findPresent(first.Path)), first.Size, func(p []byte, _ int64) error {
		_, err := file.Write(p)
		return err
	})
	if err != nil {
		file.abandon()
		return err
	}
	if err := file.finish(); err != nil {
		return err
	}
	for _, entry := range names[1:] {
		if err := s.makeHardLink(entry, first); err != nil {
			return err
		}
	}
	return nil
}

// sharedWithStrangers returns the paths of the files that also have a name which
// the new version does not list.
func (f *oldFolder) sharedWithStrangers() map[string]bool {
	shared := map[string]bool{}
	for _, group := range f.links {
		isUnlisted := func(path string) bool { return f.findWanted(path) == nil }
		if len(group.paths) == group.names && !slices.ContainsFunc(group.paths, isUnlisted) {
			continue
		}
		for _, path := range group.paths {
			shared[path] = true
		}
	}
	return shared
}

// newModeNeedsCopy reports whether the update changes the mode of such a file.
func (f *oldFolder) newModeNeedsCopy() bool {
	shared := f.sharedWithStrangers()
	for path := range f.newModes() {
		if shared[path] {
			return true
		}
	}
	return false
}

// firstNames maps each further name of a file in the new version to its first,
// whose time it has to share.
func (f *oldFolder) firstNames() map[string]*tree.Entry {
	firsts := map[string]*tree.Entry{}
	for _, group := range f.links.sorted() {
		for _, path := range group.paths[1:] {
			firsts[path] = f.findWanted(group.paths[0])
		}
	}
	return firsts
}
