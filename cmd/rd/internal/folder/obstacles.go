package folder

import (
	"path"
	"strings"
	"unicode"
	"unicode/utf8"

	"rd/cmd/rd/internal/disk"
	"rd/format"
	"rd/format/tree"
)

// ErrInTheWay marks the error for a file that an update knows nothing of and would destroy.
var ErrInTheWay = format.Errorf(format.ErrWrongOld, "is in the way of the update, and the signature never saw it")

// goes reports whether an update in place removes old before it places anything.
func (u *Update) goes(old, new *tree.Entry) bool {
	return old != nil && (new == nil || new.Kind != old.Kind) && !u.excluded(old.Path, old.Kind == tree.Folder)
}

// survivors returns the entries now present that the removals will leave.
func (u *Update) survivors() map[string]bool {
	left := map[string]bool{}
	for have, old := range tree.Pairs(u.present, u.delta.Old.Folder) {
		if have != nil && (old == nil || !u.goes(old, u.delta.New.Folder.Find(old.Path))) {
			for entry := have.Path; entry != "." && !left[entry]; entry = path.Dir(entry) {
				left[entry] = true
			}
		}
	}
	return left
}

// CheckWay returns an error if an update in place could not put an entry where it belongs.
func (u *Update) CheckWay() error {
	survivors, lookalike := u.survivors(), u.lookalikes()
	for old, new := range tree.Pairs(u.delta.Old.Folder, u.delta.New.Folder) {
		if new == nil || old != nil && old.Kind == new.Kind {
			continue
		}
		if have := u.present.Find(new.Path); have != nil && survivors[new.Path] && (have.Kind != tree.Folder || new.Kind != tree.Folder) {
			return u.inTheWay(u.strangerBelow(new.Path, survivors))
		}
		if other := lookalike(new.Path); survivors[other] && u.delta.New.Folder.Find(other) != nil {
			return disk.Blame("create", u.display(new.Path), clash(u.delta.New.Folder, new.Path))
		} else if survivors[other] {
			return u.inTheWay(u.strangerBelow(other, survivors))
		}
	}
	return nil
}

func (u *Update) inTheWay(entry string) error {
	return u.failure(entry, ErrInTheWay)
}

// strangerBelow returns the entry, at or below top, that keeps top from going.
func (u *Update) strangerBelow(top string, survivors map[string]bool) string {
	for _, e := range u.present.Entries {
		if survivors[e.Path] && strings.HasPrefix(e.Path+"/", top+"/") && u.delta.Old.Folder.Find(e.Path) == nil {
			return e.Path
		}
	}
	return top
}

// lookalikes returns a function that finds the other entry, if any, that the
// medium takes a path for. Looking up such a path is the last resort: FUSE then
// remembers it, even after the entry is gone.
func (u *Update) lookalikes() func(entry string) string {
	folded := map[string]string{}
	if u.ignoresCase() {
		for _, e := range u.present.Entries {
			folded[fold(e.Path)] = e.Path
		}
	}
	return func(entry string) string {
		dir := path.Dir(entry)
		if parent := u.present.Find(dir); u.present.Find(entry) != nil || dir != "." && (parent == nil || parent.Kind != tree.Folder) {
			return ""
		}
		if other, ok := folded[fold(entry)]; ok {
			return other
		}
		found, err := u.root.Lstat(entry) // the medium may fold names in some other way
		for i := 0; err == nil && i < len(u.present.Entries); i++ {
			if other := u.present.Entries[i].Path; path.Dir(other) == dir {
				if info, err := u.root.Lstat(other); err == nil && disk.Same(info, found) {
					return other
				}
			}
		}
		return ""
	}
}

func fold(name string) string {
	if !utf8.ValidString(name) {
		return name
	}
	return strings.ToUpper(name)
}

// CheckNames returns an error if the new version has two names that the folder's
// medium is seen to confuse. It writes nothing, so it cannot try them.
func (u *Update) CheckNames() error {
	if !u.ignoresCase() {
		return nil
	}
	seen := map[string]bool{}
	for _, e := range u.delta.New.Folder.Entries {
		if seen[fold(e.Path)] {
			return disk.Blame("create", u.display(e.Path), clash(u.delta.New.Folder, e.Path))
		}
		seen[fold(e.Path)] = true
	}
	return nil
}

// ignoresCase looks for an entry under a spelling that the update has no use for.
func (u *Update) ignoresCase() bool {
	for _, e := range u.present.Entries {
		for i := strings.LastIndexByte(e.Path, '/') + 1; i < len(e.Path); i++ {
			if letter := e.Path[i]; letter < utf8.RuneSelf && unicode.IsLetter(rune(letter)) {
				other := e.Path[:i] + string(rune(letter^' ')) + e.Path[i+1:]
				if u.present.Find(other) == nil && u.delta.New.Folder.Find(other) == nil {
					_, err := u.root.Lstat(other)
					return err == nil
				}
			}
		}
	}
	return false
}
