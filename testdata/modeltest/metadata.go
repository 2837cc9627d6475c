package modeltest

import "slices"

// withLocalMetadata returns an entry of the new version as it is without -a, by the rules of docs/permissions.md.
func (u update) withLocalMetadata(name string, parent Entry) Entry {
	var e Entry
	switch {
	case !u.InPlace:
		return u.inOutput(name, parent)
	case u.isKept(name):
		return u.asKept(name)
	case u.site[name].Kind == u.new[name].Kind:
		e = u.asReplaced(name)
	default:
		e = u.asNew(name, parent)
	}
	if u.mayBeMoved(name) {
		e.Unknown |= u.unknownIfMoved(name, e)
	}
	return e
}

// permOfExisting applies a mode only where the sender has changed it.
func (u update) permOfExisting(name string) uint32 {
	old, new := u.old[name], u.new[name]
	if u.KeepModes || old.Kind == new.Kind && old.Perm == new.Perm {
		return u.site[name].Perm
	}
	return new.Perm
}

// asNew returns an entry that inherits from its folder.
func (u update) asNew(name string, parent Entry) Entry {
	e := u.new[name]
	e.Special, e.Xattrs = 0, nil
	e.Unknown = Owner | Links
	if e.Kind == Folder {
		e.Unknown |= Special // it may inherit the set-group-id bit
	}
	if _, ok := parent.Xattrs[defaultACL]; ok {
		e = e.withUnknownACL()
	}
	if u.InPlace && u.site[name].exists() { // it replaces an entry of another kind
		e.Unknown |= Special | Xattrs
	}
	return e
}

// withUnknownACL returns an entry that may have an ACL, and hand it on to new entries.
func (e Entry) withUnknownACL() Entry {
	e.Unknown |= Perm | Xattrs
	e.Xattrs = map[string]string{defaultACL: "unknown"}
	return e
}

// inOutput returns an entry of a new folder.
func (u update) inOutput(name string, parent Entry) Entry {
	e := u.asNew(name, parent)
	if u.site[name].Kind == e.Kind && u.old[name].Kind == e.Kind {
		e.Perm = u.permOfExisting(name)
	}
	if u.mayBeMoved(name) && e.Perm != u.new[name].Perm {
		e.Unknown |= Perm
	}
	if name == "." && u.replacesOutput {
		e = e.withUnknownACL() // it keeps the metadata of the folder that it replaces
	}
	return e
}

// asReplaced returns an entry with new content, which keeps its metadata.
func (u update) asReplaced(name string) Entry {
	e := u.site[name]
	e.Content, e.Time, e.Perm = u.new[name].Content, u.new[name].Time, u.permOfExisting(name)
	e.Unknown = e.Unknown&^Time | Links
	if !u.account.couldMake(e) {
		e.Unknown |= Owner | Special | Perm | Xattrs
	}
	if e.Kind == Symlink {
		e.Unknown |= Xattrs
	}
	return e
}

// unknownIfMoved returns what depends on whether rd renames an old file, or writes a new file.
func (u update) unknownIfMoved(name string, e Entry) Fields {
	unknown := Owner | Special | Xattrs
	if e.Perm != u.new[name].Perm {
		unknown |= Perm
	}
	if u.hasBackup {
		unknown |= Time
	}
	return unknown
}

// asKept returns an entry whose content stays.
func (u update) asKept(name string) Entry {
	e := u.site[name]
	e.Time, e.Perm = u.new[name].Time, u.permOfExisting(name)
	e.Unknown &^= Time
	if !u.account.couldMake(e) && e.Special&setGID != 0 {
		e.Unknown |= Special // chmod clears the bit
	}
	if e.isNode() {
		e.Unknown |= Perm | Time // --keep-modes leaves out what -a added
	}
	if u.hasBackup && e.Kind == File && e.Perm == u.site[name].Perm {
		e.Unknown |= Time // a new time alone would change the backup
	}
	if e.Unknown&Links != 0 {
		return e
	}
	return u.amongHardLinks(name, e)
}

// amongHardLinks gives an entry the permissions that all its names grant, and a time if they agree on it.
func (u update) amongHardLinks(name string, e Entry) Entry {
	links := slices.DeleteFunc(u.site.namesOf(name), func(link string) bool { return u.site[link].Unknown&Links != 0 })
	for _, link := range links {
		if !u.isKept(link) || u.new[link].Time != e.Time {
			e.Unknown |= Time
		}
		if u.isKept(link) {
			e.Perm &= u.permOfExisting(link)
		}
	}
	return e
}
