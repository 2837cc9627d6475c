package content

import (
	"rd/format/tree"
)

// DifferingFromOld returns the entries of the old version that a folder lacks, or has otherwise.
func (f Folder) DifferingFromOld(edits Edits) map[string]bool {
	differing := map[string]bool{}
	for signed, present := range f.Snapshot.Against(f.Change.Signed) {
		if (!present.Like(signed) || edits.Paths[signed.Path]) && !f.Change.Ignores(signed) {
			differing[signed.Path] = true
		}
	}
	return differing
}

// DifferingFromNew is the same for the new version, as far as can be seen.
// Changed has the files whose content the delta makes. Only their digest could show more of those.
func (f Folder) DifferingFromNew(changed map[string]bool, edits Edits) map[string]bool {
	differing := map[string]bool{}
	for listed, present := range f.Snapshot.Against(f.Change.Listed) {
		isAsWanted := present.Like(listed) && !edits.Paths[listed.Path]
		if changed[listed.Path] {
			isAsWanted = present.Like(listed) && !f.IsAsSigned(present, edits)
		}
		if !isAsWanted && !f.Change.Ignores(listed) {
			differing[listed.Path] = true
		}
	}
	return differing
}

// SeemsUpdated reports whether a folder has had an update, and has changed since: nothing that the update
// changes is as before, and something has a shape that only the update explains.
func (f Folder) SeemsUpdated(changed map[string]bool, edits Edits) bool {
	var shown, replaced, added int
	for signed, listed := range tree.Pairs(f.Change.Signed, f.Change.Listed) {
		keepsShape := signed != nil && listed != nil && signed.Like(listed)
		if keepsShape && !changed[listed.Path] || signed != nil && f.Change.Keeps(signed) {
			continue
		}
		if listed != nil && !keepsShape && f.Snapshot.Find(listed.Path).Like(listed) {
			shown++
		}
		if signed == nil {
			added++
			continue
		}
		// A folder that the update deletes may have stayed for the user's files.
		if present := f.Snapshot.Find(signed.Path); f.IsAsSigned(present, edits) && len(f.Snapshot.Subtree(signed.Path)) == 1 {
			return false
		}
		replaced++
	}
	// One entry alone may look new by chance, and one that is added may be the user's.
	return shown > 0 && replaced > 0 && replaced+min(added, shown) > 1 || added > 1 && shown == added
}
