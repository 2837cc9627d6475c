package update

import (
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"rd/deltafile/disk"
	"rd/format"
	"rd/format/tree"
)

// checkKnownChanges returns all that stands in the way of the changes which the
// listings alone show.
func (t *inPlace) checkKnownChanges(need disk.Space) error {
	placed := map[string]*tree.Entry{}
	for have, wanted := range tree.Pairs(t.present, t.wanted) {
		if wanted != nil && !t.isLeftAlone(wanted) && (have == nil || !have.Like(wanted)) {
			placed[wanted.Path] = wanted
		}
	}
	var found obstacles
	found.add(t.checkChanges(placed, nil))
	found.add(format.Cannot("write", t.name(), t.dir.Room(WorkFolder).Check(need)))
	return found.asError()
}

// checkStaged returns all that would keep what a stager has made, or counted, from being committed.
func (t *inPlace) checkStaged(s *stager) error {
	var found obstacles
	found.add(t.checkChanges(s.staged, s.lateModes))
	found.add(format.Cannot("write", t.name(), s.room.Check(disk.Space{})))
	return found.asError()
}

// checkChanges foresees the system's answer to every step of a commit that removes
// what does not survive, places some entries and sets some modes.
func (t *inPlace) checkChanges(placed map[string]*tree.Entry, modes map[string]fs.FileMode) error {
	var found obstacles
	found.add(t.dir.CheckWritable(".")) // for the work folder
	for _, folder := range sortedPaths(t.changingFolders(placed)) {
		found.add(t.unlessMounted(folder, t.dir.CheckWritable))
	}
	for _, have := range t.present.Entries {
		if t.doomed[have.Path] || placed[have.Path] != nil {
			found.add(t.unlessMounted(have.Path, t.dir.CheckRemovable))
		}
	}
	for _, entry := range sortedPaths(modes) {
		if placed[entry] == nil && t.in.archive() == nil {
			found.add(t.checkModeChange(entry))
		}
	}
	found.add(t.checkArchive(placed))
	medium := t.dir.Medium()
	medium.IgnoresCase = medium.IgnoresCase || t.ignoresCase()
	found.add(checkNames(t.wanted, t.name(), medium))
	return found.withoutRepeats().asError()
}

// changingFolders returns the folders present whose names change.
func (f *oldFolder) changingFolders(placed map[string]*tree.Entry) map[string]bool {
	folders := map[string]bool{}
	for _, have := range f.present.Entries {
		if f.doomed[have.Path] {
			folders[path.Dir(have.Path)] = true
		}
	}
	for entry := range placed {
		parent := path.Dir(entry)
		if have := f.findPresent(parent); parent == "." || have != nil && have.Kind == tree.Folder {
			folders[parent] = true
		}
	}
	return folders
}

func (f *oldFolder) checkModeChange(entry string) error {
	return f.unlessMounted(entry, f.dir.CheckModeChange)
}

// unlessMounted runs a check of a change to an entry, or names the mount that rd will not cross for it.
func (f *oldFolder) unlessMounted(entry string, check func(entry string) error) error {
	if mount, ok := f.mountAbove(entry); ok {
		return format.Cannot("update", f.dir.Path(mount), disk.ErrMountPoint)
	}
	return check(entry)
}

// mountAbove returns the outermost mount point that an entry is, or lies in.
func (f *oldFolder) mountAbove(entry string) (mount string, ok bool) {
	for _, mount := range f.mounts {
		if entry == mount || strings.HasPrefix(entry, mount+"/") {
			return mount, true
		}
	}
	return "", false
}

func sortedPaths[Value any](byPath map[string]Value) []string {
	return slices.SortedFunc(maps.Keys(byPath), tree.Compare)
}
