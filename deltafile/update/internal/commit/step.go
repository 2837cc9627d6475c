package commit

import (
	"fmt"
	"path"

	"rd/deltafile/update/internal/workdir"
	"rd/format/tree"
)

// A stamp is enough to tell whether an entry has been changed.
type stamp struct {
	tree.Entry
	crc uint32 // of a new file's bytes, or of the metadata of a file that is replaced; 0 if that is unknown
}

// A step puts a staged entry in the place of a present one, which then waits in the work folder.
type step struct {
	work   string // that folder
	number int
	// waitsBeside says that the old entry is another user's folder, which can be renamed only within its own.
	waitsBeside bool
	// Each has an entry and all below it. One is empty if the step only adds, or only removes.
	old, new []stamp
}

// A gather brings an old file into the staged folder, under a new path.
type gather struct {
	source stamp
	work   string
	path   string // the file's new one
}

// rank orders the steps so that a link always leads somewhere, and a program finds its libraries:
// what is new comes first, then what refers to it, and what is no longer needed goes last.
func (s *step) rank() (rank int) {
	const isLink, replaces, removes = 1, 2, 4
	switch {
	case len(s.new) == 0:
		return removes
	case s.new[0].Kind == tree.Link:
		rank += isLink
	}
	if len(s.old) > 0 {
		rank += replaces
	}
	return rank
}

// path returns where the old entry is, or else where the new one goes.
func (s *step) path() string {
	if len(s.old) > 0 {
		return s.old[0].Path
	}
	return s.new[0].Path
}

// oldStamp returns that of the entry which is replaced, or nil.
func (s *step) oldStamp() *stamp {
	if !s.isOneRename() {
		return nil
	}
	return &s.old[0]
}

func (g *gather) staged() string { return workdir.StagedPath(g.work, g.path) }

// staged returns where the new entry waits.
func (s *step) staged() string { return workdir.StagedPath(s.work, s.new[0].Path) }

// aside returns where the old entry waits.
func (s *step) aside() string {
	const perFolder = 10_000 // FAT holds no more than some 20,000 long names in one
	if s.waitsBeside {
		return workdir.Beside(s.old[0].Path, s.number)
	}
	return path.Join(s.work, workdir.Aside, fmt.Sprintf("%d/%d", s.number/perFolder, s.number))
}

// oldLocation returns where the old entry is once it has left its path.
func (s *step) oldLocation(at position) string {
	if at.isExchanged {
		return s.staged()
	}
	return s.aside()
}

// partlyAside returns where an old folder goes piece by piece, if it cannot be renamed.
func (s *step) partlyAside() string {
	return path.Join(s.work, workdir.Aside, fmt.Sprintf("%d.part", s.number))
}

// replaces reports whether the step has both entries, under one path.
func (s *step) replaces() bool {
	return len(s.old) > 0 && len(s.new) > 0 && s.old[0].Path == s.new[0].Path
}

// isOneRename reports whether a plain rename can put the one entry over the other.
func (s *step) isOneRename() bool {
	return s.replaces() && s.old[0].Kind != tree.Folder && s.new[0].Kind != tree.Folder
}
