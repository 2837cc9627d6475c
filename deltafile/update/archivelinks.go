package update

import (
	"slices"

	"rd/format/tree"
)

// firstNameOf returns the entry that an archive makes another a hard link of, or nil.
func (s *stager) firstNameOf(entry *tree.Entry) *tree.Entry {
	if s.archive == nil {
		return nil
	}
	first, isFurther := s.archive.FirstNames[entry.Path]
	if !isFurther {
		return nil
	}
	return s.wanted.Find(first)
}

// linkToFirstName makes an entry such a link, unless it is one already.
func (s *stager) linkToFirstName(entry *tree.Entry) error {
	first := s.firstNameOf(entry)
	existing, isPresent := s.presentPathOf(first)
	switch {
	case !isPresent:
		return s.makeHardLink(entry, first)
	case s.base.areOneFile(existing, entry.Path):
		return nil
	case s.base.isLeftAlone(first):
		return s.base.conflict(first.Path)
	}
	if err := s.begin(entry); err != nil || !s.isWriting() {
		return err
	}
	return s.base.dir.LinkInto(existing, stagedFolder, entry.Path)
}

func (f *oldFolder) areOneFile(a, b string) bool {
	return f.groupOf[a] != nil && f.groupOf[a] == f.groupOf[b]
}

// claim reports whether an entry present may become one of the new version. With an archive it may
// not if it has become another already, or would have to change under a name that is not the update's.
func (s *stager) claim(have, entry *tree.Entry) bool {
	group := s.base.groupOf[have.Path]
	if s.archive == nil || group == nil {
		return true
	}
	isUnsigned := func(path string) bool { return s.base.findSigned(path) == nil }
	hasStrangers := len(group.paths) < group.names || slices.ContainsFunc(group.paths, isUnsigned)
	if s.claimed[group] || hasStrangers && !(s.base.hasRights(have, entry) && have.ModTime.Equal(entry.ModTime)) {
		return false
	}
	s.claimed[group] = true
	return true
}
