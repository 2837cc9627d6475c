package snapshot

import (
	"path"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"rd/deltafile/disk"
	"rd/format/tree"
)

// FoldCase returns one spelling for all those of a name that differ only in letter case.
func FoldCase(name string) string {
	if !utf8.ValidString(name) {
		return name
	}
	return strings.ToUpper(name)
}

// ignoresCase looks for an entry under a spelling that no version has.
func ignoresCase(dir *disk.Dir, s *Snapshot, versions []*tree.Listing) bool {
	for _, entry := range s.Entries {
		for i := strings.LastIndexByte(entry.Path, '/') + 1; i < len(entry.Path); i++ {
			spelling, ok := swapCaseAt(entry.Path, i)
			hasSpelling := func(version *tree.Listing) bool { return version.Find(spelling) != nil }
			if ok && s.Find(spelling) == nil && !slices.ContainsFunc(versions, hasSpelling) {
				_, err := dir.Lstat(spelling)
				return err == nil
			}
		}
	}
	return false
}

// swapCaseAt returns name with the other case at i, if that is an ASCII letter.
func swapCaseAt(name string, i int) (string, bool) {
	const caseBit = 'a' - 'A'
	letter := rune(name[i])
	if letter >= utf8.RuneSelf || !unicode.IsLetter(letter) {
		return "", false
	}
	return name[:i] + string(letter^caseBit) + name[i+1:], true
}

// findAliases looks for the entries present under the paths that only the versions have.
// Ask is for those that letter case does not explain.
func findAliases(s *Snapshot, versions []*tree.Listing, ask func(absent string) (string, bool)) map[string]string {
	folded := map[string]string{}
	if s.IgnoresCase {
		for _, entry := range s.Entries {
			folded[FoldCase(entry.Path)] = entry.Path
		}
	}
	aliases := map[string]string{}
	for _, version := range versions {
		for listed, present := range s.Against(version) {
			if present != nil || !s.Find(path.Dir(listed.Path)).Is(tree.Folder) {
				continue
			}
			alias, ok := folded[FoldCase(listed.Path)]
			if !ok {
				alias, ok = ask(listed.Path)
			}
			if ok {
				aliases[listed.Path] = alias
			}
		}
	}
	return aliases
}

// askForAlias covers a file system that folds names in some other way. It is the last
// resort: FUSE remembers a path that was looked up, even after the entry is gone.
func askForAlias(dir *disk.Dir, s *Snapshot, absent string) (alias string, ok bool) {
	found, err := dir.Lstat(absent)
	if err != nil {
		return "", false
	}
	for _, sibling := range s.Entries {
		if path.Dir(sibling.Path) != path.Dir(absent) {
			continue
		}
		if info, err := dir.Lstat(sibling.Path); err == nil && disk.SameFile(info, found) {
			return sibling.Path, true
		}
	}
	return "", false
}
