package content

// DifferingFromNew returns the entries of the new version that a folder is seen to lack, or to have otherwise.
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
