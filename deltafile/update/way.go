package update

import (
	"path"
	"slices"
	"strings"

	"rd/format/tree"
)

// isRemovedFirst reports whether an update in place removes a signed entry before
// it places anything. Wanted is the new version's entry with the same path, or nil.
func (f *oldFolder) isRemovedFirst(signed, wanted *tree.Entry) bool {
	if signed == nil || f.sealed[signed.Path] || wanted != nil && wanted.Kind == signed.Kind {
		return false
	}
	return !f.excluder.Excludes(signed.Path, signed.Kind == tree.Folder)
}

// isToBeRemoved is the same for an entry present. One of another kind is not what was signed.
func (f *oldFolder) isToBeRemoved(have, signed *tree.Entry) bool {
	return signed != nil && have.Kind == signed.Kind && f.isRemovedFirst(signed, f.findWanted(signed.Path))
}

// findDoomed returns the paths of the entries present that the removals will take. A
// folder is left if anything in it is.
func (f *oldFolder) findDoomed() map[string]bool {
	doomed := map[string]bool{}
	for have, signed := range tree.Pairs(f.present, f.signed) {
		switch {
		case have == nil:
		case f.isToBeRemoved(have, signed):
			doomed[have.Path] = true
		default:
			for folder := path.Dir(have.Path); doomed[folder]; folder = path.Dir(folder) {
				delete(doomed, folder)
			}
		}
	}
	return doomed
}

// survives reports whether an entry is present, and the removals will leave it.
func (f *oldFolder) survives(entry string) bool {
	return f.findPresent(entry) != nil && !f.doomed[entry]
}

// checkWay names every entry that keeps an update in place from putting one where it belongs.
func (f *oldFolder) checkWay() error {
	var found obstacles
	aliases := f.newAliasFinder()
	for signed, wanted := range tree.Pairs(f.signed, f.wanted) {
		if wanted != nil && f.needsWay(signed, wanted) {
			found.add(f.checkWayOf(wanted, aliases))
		}
	}
	return found.asError()
}

// needsWay reports whether an entry is yet to be added. Signed is the one with the same path, or nil.
func (f *oldFolder) needsWay(signed, wanted *tree.Entry) bool {
	if f.hasNewContent && wanted.Kind != tree.Special {
		return false
	}
	if signed == nil {
		return true
	}
	have := f.findPresent(signed.Path)
	isReportedAsDifferent := have != nil && have.Kind != signed.Kind && !f.ignored[signed.Path] && !f.hasNewContent
	return signed.Kind != wanted.Kind && !isReportedAsDifferent
}

// checkWayOf returns an error if an entry that the update adds would destroy another.
func (f *oldFolder) checkWayOf(added *tree.Entry, aliases *aliasFinder) error {
	if f.survives(added.Path) && !f.mergesWithPresent(added) {
		return f.inTheWay(added.Path)
	}
	alias := aliases.find(added.Path)
	// If the new version has both names, checkNames says so.
	if f.survives(alias) && f.findWanted(alias) == nil {
		return f.inTheWay(alias)
	}
	return nil
}

// mergesWithPresent reports whether an entry is a folder that is there already.
func (f *oldFolder) mergesWithPresent(entry *tree.Entry) bool {
	have := f.findPresent(entry.Path)
	return entry.Kind == tree.Folder && have != nil && have.Kind == tree.Folder
}

// inTheWay names the unsigned entries, at or below top, that keep top from being removed.
func (f *oldFolder) inTheWay(top string) error {
	var found obstacles
	for _, have := range atAndBelow(f.present, top) {
		isTopmost := have.Path == top || f.findSigned(path.Dir(have.Path)) != nil
		if isTopmost && f.survives(have.Path) && f.findSigned(have.Path) == nil {
			found.add(f.blame(have.Path, ErrInTheWay))
		}
	}
	if len(found) == 0 {
		return f.blame(top, ErrExcludedInTheWay)
	}
	return found.asError()
}

func atAndBelow(listing *tree.Listing, top string) []tree.Entry {
	entries := listing.Entries
	start, _ := slices.BinarySearchFunc(entries, top, func(e tree.Entry, top string) int {
		return tree.Compare(e.Path, top)
	})
	end := start
	for end < len(entries) && strings.HasPrefix(entries[end].Path+"/", top+"/") {
		end++
	}
	return entries[start:end]
}

// checkNoneSkipped names every entry that the update before this one should have deleted.
func (f *oldFolder) checkNoneSkipped() error {
	var found obstacles
	for _, removed := range f.signed.Removed {
		have := f.findPresent(removed.Path)
		if have == nil || !have.Like(&removed) || f.findWanted(removed.Path) != nil {
			continue
		}
		// That update would have left a folder with something of the user's in it.
		isEmpty := len(atAndBelow(f.present, removed.Path)) == 1
		if isEmpty && !f.excluder.Excludes(removed.Path, removed.Kind == tree.Folder) {
			found.add(f.blame(removed.Path, ErrNotDeleted))
		}
	}
	return found.asError()
}
