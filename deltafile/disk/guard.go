package disk

import (
	"io/fs"

	"rd/format/tree"
)

// A Guard is what keeps people from an entry beside its mode, and would not come
// with a copy of that mode: an ACL, or a group that may do more than others.
type Guard struct {
	hasACL       bool
	favoursGroup bool
	group        int
	failure      error // of reading the ACL, which then counts as present
}

func newGuard(info fs.FileInfo, hasACL bool, failure error) Guard {
	g := Guard{hasACL: hasACL || failure != nil, failure: failure}
	if excessOfGroup(info.Mode()) != 0 {
		g.favoursGroup = true
		g.group = ownerOf(info).group
	}
	return g
}

// excessOfGroup returns the group's bits that others lack.
func excessOfGroup(mode fs.FileMode) fs.FileMode { return mode & groupAll &^ (mode << 3) }

// HoldsFor reports whether a new entry keeps out all whom the guard does.
func (g Guard) HoldsFor(made fs.FileInfo) bool {
	return !g.hasACL && (!g.favoursGroup || g.group == ownerOf(made).group)
}

// Guard returns that of the entry which info describes. It is zero if there is none.
func (d *Dir) Guard(entry string, info fs.FileInfo) Guard {
	present, failure := hasACL(d.locate(entry))
	return newGuard(info, present, failure)
}

// Guard returns that of a file or folder. It is zero if there is none.
func (in *Input) Guard() Guard {
	if !tree.IsFile(in.info) && !in.info.IsDir() {
		return Guard{}
	}
	attributes := in.Attributes()
	return newGuard(in.info, attributes.HasACL(), attributes.failure)
}

// A GuardWarning is about new entries that lack the ACL or the group of the old
// ones whose modes they have.
type GuardWarning struct{ Files []string }

func (w *GuardWarning) Error() string { return "lacks the ACL or group of the old version" }
