package update

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"unicode"
	"unicode/utf8"

	"rd/deltafile/disk"
	"rd/format"
	"rd/format/pipeline"
	"rd/format/tree"
)

// refusals are how media turn down a name or a link. FUSE's exFAT says ENOENT.
var refusals = []syscall.Errno{
	syscall.EINVAL, syscall.EILSEQ, syscall.ENAMETOOLONG, syscall.ENOENT,
	syscall.EPERM, syscall.ENOSYS, syscall.ENOTSUP,
}

// asNameError returns the [NameError] behind the failure to create an entry of
// listing in an empty folder, or nil if the name is not at fault.
func asNameError(err error, listing *tree.Listing, entry string) *NameError {
	if failed, ok := errors.AsType[*format.FileError](err); !ok || failed.Op != "create" {
		return nil
	}
	if errors.Is(err, fs.ErrExist) {
		return nameClash(listing, entry)
	}
	if errno, ok := errors.AsType[syscall.Errno](err); ok && slices.Contains(refusals, errno) {
		return &NameError{Refusal: errno}
	}
	return nil
}

// nameClash explains why the name of an entry is taken on a medium that ignores letter case.
func nameClash(listing *tree.Listing, entry string) *NameError {
	for _, other := range listing.Entries {
		if other.Path != entry && strings.EqualFold(other.Path, entry) {
			return &NameError{SameAs: other.Path}
		}
	}
	return &NameError{}
}

// checkNames names every entry that a medium is known not to hold. It writes nothing,
// so it cannot try them.
func checkNames(listing *tree.Listing, folderName string, medium disk.Medium) error {
	var found obstacles
	folder := tree.Dir{Name: folderName}
	seen := map[string]string{}
	for _, entry := range listing.Entries {
		if refusal := refusalOf(&entry, medium); refusal != nil {
			found.add(format.Cannot("create", folder.Path(entry.Path), &NameError{Refusal: refusal}))
		}
		if !medium.IgnoresCase {
			continue
		}
		folded := foldCase(entry.Path)
		if other, isTaken := seen[folded]; isTaken {
			found.add(format.Cannot("create", folder.Path(entry.Path), &NameError{SameAs: other}))
		}
		seen[folded] = entry.Path
	}
	return found.asError()
}

func refusalOf(entry *tree.Entry, medium disk.Medium) error {
	name := path.Base(entry.Path)
	if strings.ContainsRune(name, os.PathSeparator) { // this system would take it for two names
		return syscall.EINVAL
	}
	if filepath.ToSlash(entry.Target) != entry.Target { // and would read this back as another
		return syscall.EINVAL
	}
	return medium.Refusal(name, entry.Kind, entry.Size)
}

// checkSpelling names every entry that has been made, and that the medium lists under another
// name. Some drop a last dot, or take accents apart.
func (s *stager) checkSpelling() error {
	if s.out == nil {
		return nil
	}
	var found obstacles
	for _, entry := range s.findUnlisted() {
		if _, err := s.out.Lstat(entry); err != nil { // without locks, another run may have cleared it
			return format.Cannot("update", s.name, disk.ErrBusy)
		}
		found.add(format.Cannot("create", s.out.Path(entry), &NameError{Refusal: ErrRespelled}))
	}
	return found.asError()
}

// A folderCheck compares the entries made in one folder with the names that it lists.
type folderCheck struct {
	folder  string
	entries []string
}

// findUnlisted returns, in order, the entries made that their folders do not list.
func (s *stager) findUnlisted() (unlisted []string) {
	made := map[string][]string{}
	for entry := range s.staged {
		if _, isMoved := s.moves[entry]; !isMoved {
			made[path.Dir(entry)] = append(made[path.Dir(entry)], entry)
		}
	}
	var checks []folderCheck
	for _, folder := range sortedPaths(made) {
		checks = append(checks, folderCheck{folder: folder, entries: made[folder]})
	}
	_ = pipeline.Each(s.threads, checks, s.dropListed) // which never fails
	for _, check := range checks {
		unlisted = append(unlisted, check.entries...)
	}
	slices.SortFunc(unlisted, tree.Compare)
	return unlisted
}

func (s *stager) dropListed(check *folderCheck) error {
	names, _ := s.out.Names(check.folder) // if the folder itself has another name, that is reported
	slices.Sort(names)
	check.entries = slices.DeleteFunc(check.entries, func(entry string) bool {
		_, isListed := slices.BinarySearch(names, path.Base(entry))
		return isListed
	})
	return nil
}

func foldCase(name string) string {
	if !utf8.ValidString(name) {
		return name
	}
	return strings.ToUpper(name)
}

// ignoresCase looks for an entry under a spelling that the update has no use for.
func (f *oldFolder) ignoresCase() bool {
	for _, have := range f.present.Entries {
		nameStart := strings.LastIndexByte(have.Path, '/') + 1
		for i := nameStart; i < len(have.Path); i++ {
			spelling, ok := swapCaseAt(have.Path, i)
			if ok && f.findPresent(spelling) == nil && f.findWanted(spelling) == nil {
				_, err := f.dir.Lstat(spelling)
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

// An aliasFinder finds the entry present that the medium takes another path for.
type aliasFinder struct {
	folder *oldFolder
	folded map[string]string // the paths present, if the medium ignores letter case
}

func (f *oldFolder) newAliasFinder() *aliasFinder {
	finder := &aliasFinder{folder: f, folded: map[string]string{}}
	if f.ignoresCase() {
		for _, have := range f.present.Entries {
			finder.folded[foldCase(have.Path)] = have.Path
		}
	}
	return finder
}

// find returns the alias of a path that is not present itself, or "".
func (a *aliasFinder) find(entry string) string {
	present := a.folder.present
	if present.Find(entry) != nil {
		return ""
	}
	if dir := path.Dir(entry); dir != "." {
		if parent := present.Find(dir); parent == nil || parent.Kind != tree.Folder {
			return ""
		}
	}
	if alias, ok := a.folded[foldCase(entry)]; ok {
		return alias
	}
	return a.askMedium(entry)
}

// askMedium covers a medium that folds names in some other way. It is the last
// resort: FUSE remembers a path that was looked up, even after the entry is gone.
func (a *aliasFinder) askMedium(entry string) string {
	dir := a.folder.dir
	found, err := dir.Lstat(entry)
	if err != nil {
		return ""
	}
	for _, sibling := range a.folder.present.Entries {
		if path.Dir(sibling.Path) != path.Dir(entry) {
			continue
		}
		if info, err := dir.Lstat(sibling.Path); err == nil && disk.SameFile(info, found) {
			return sibling.Path
		}
	}
	return ""
}
