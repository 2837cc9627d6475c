package update

import (
	"path"
	"strings"

	"rd/format"
	"rd/format/tree"
)

// isRemovedFirst reports whether an update in place removes a signed entry before
// it places anything. Wanted is the new version's entry with the same path, or nil.
func (f *oldFolder) isRemovedFirst(signed, wanted *tree.Entry) bool {
	if signed == nil || wanted != nil && wanted.Kind == signed.Kind {
		return false
	}
	return !f.excluder.Excludes(signed.Path, signed.Kind == tree.Folder)
}

// findSurvivors returns the paths of the entries present that the removals will
// leave. A folder is left if anything in it is.
func (f *oldFolder) findSurvivors() map[string]bool {
	survivors := make(map[string]bool, len(f.present.Entries))
	for have, signed := range tree.Pairs(f.present, f.signed) {
		if have == nil || signed != nil && f.isRemovedFirst(signed, f.wanted.Find(signed.Path)) {
			continue
		}
		for entry := have.Path; entry != "." && !survivors[entry]; entry = path.Dir(entry) {
			survivors[entry] = true
		}
	}
	return survivors
}

// checkWay returns an error if an update in place could not put an entry where it belongs.
func (f *oldFolder) checkWay() error {
	aliases := f.newAliasFinder()
	for signed, wanted := range tree.Pairs(f.signed, f.wanted) {
		if wanted == nil || signed != nil && signed.Kind == wanted.Kind {
			continue
		}
		if err := f.checkWayOf(wanted, aliases); err != nil {
			return err
		}
	}
	return nil
}

// checkWayOf returns an error if an entry that the update adds would destroy another.
func (f *oldFolder) checkWayOf(added *tree.Entry, aliases *aliasFinder) error {
	if f.survivors[added.Path] && !f.mergesWithPresent(added) {
		return f.inTheWay(added.Path)
	}
	alias := aliases.find(added.Path)
	switch {
	case !f.survivors[alias]:
		return nil
	case f.wanted.Find(alias) != nil:
		return format.Cannot("create", f.dir.Path(added.Path), nameClash(f.wanted, added.Path))
	}
	return f.inTheWay(alias)
}

// mergesWithPresent reports whether an entry is a folder that is there already.
func (f *oldFolder) mergesWithPresent(entry *tree.Entry) bool {
	have := f.present.Find(entry.Path)
	return entry.Kind == tree.Folder && have != nil && have.Kind == tree.Folder
}

// inTheWay names the unsigned entry, at or below top, that keeps top from being removed.
func (f *oldFolder) inTheWay(top string) error {
	for _, have := range f.present.Entries {
		isAtOrBelow := strings.HasPrefix(have.Path+"/", top+"/")
		if isAtOrBelow && f.survivors[have.Path] && f.signed.Find(have.Path) == nil {
			return f.blame(have.Path, ErrInTheWay)
		}
	}
	return f.blame(top, ErrInTheWay)
}
