package modeltest

import (
	"path"
)

// An update is one delta meeting the receiver's site.
type update struct {
	Options
	account        Account
	hasBackup      bool // every file of the site has a name outside it
	replacesOutput bool
	old, new       Tree // what is carried of the sender's versions
	site           Tree
}

// changes reports whether the sender has changed the kind or content at a path, or added or deleted it.
func (u update) changes(name string) bool { return !u.old[name].hasContentOf(u.new[name]) }

// isLocal reports whether the receiver has its own state at a path, which is that of neither version.
func (u update) isLocal(name string) bool {
	return !u.site[name].hasContentOf(u.old[name]) && !u.site[name].hasContentOf(u.new[name])
}

// isKept reports whether an entry's content is already in its place.
func (u update) isKept(name string) bool {
	return u.InPlace && u.new[name].exists() && u.site[name].hasContentOf(u.new[name])
}

// mayBeMoved reports whether rd could make a file by renaming another.
func (u update) mayBeMoved(name string) bool {
	return u.new[name].Kind == File && u.changes(name) && len(u.old.pathsWhere(u.new[name].hasContentOf)) > 0
}

// result returns the target folder after the update.
func (u update) result() Tree {
	result := Tree{}
	for _, name := range u.new.Paths() {
		switch {
		case u.InPlace && u.isLocal(name) && !u.changes(name):
			// --keep-local leaves it as it is, which keepOwn sees to.
		case u.appliesArchive():
			result[name] = u.new[name]
		default:
			result[name] = u.withLocalMetadata(name, result[path.Dir(name)])
		}
	}
	if !u.InPlace {
		return result
	}
	for _, name := range u.site.Paths() {
		if !result[name].exists() && (u.isLocal(name) || u.isUnknownToSender(name)) {
			u.keepOwn(result, name)
		}
	}
	return u.account.TimesNotOwned(result)
}

func (u update) isUnknownToSender(name string) bool {
	return !u.old[name].exists() && !u.new[name].exists()
}

// keepOwn adds an entry of the receiver's own to the result, with the folders above it.
func (u update) keepOwn(result Tree, name string) {
	e := u.site[name]
	e.Unknown |= Links
	if u.old[name].exists() {
		e.Unknown |= u.old[name].differences(u.new[name]) // rd may refuse these changes, or make them
	}
	result[name] = e
	for dir := path.Dir(name); !result[dir].exists(); dir = path.Dir(dir) {
		folder := u.site[dir]
		folder.Unknown |= Time | Links
		result[dir] = folder
	}
}
