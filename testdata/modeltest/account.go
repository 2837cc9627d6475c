package modeltest

import "slices"

// An Account is a user with its groups, the primary group first.
type Account struct {
	User   int
	Groups []int
}

func (a Account) isRoot() bool { return a.User == 0 }

// controls reports whether the account may set an entry's mode and time.
func (a Account) controls(e Entry) bool { return a.isRoot() || e.User == a.User }

// couldMake reports whether the account may give an entry this owner and group.
func (a Account) couldMake(e Entry) bool {
	return a.isRoot() || e.User == a.User && slices.Contains(a.Groups, e.Group)
}

// The accesses that a mode can grant.
const (
	reading  = 0o4
	writing  = 0o2
	entering = 0o1
)

// may reports whether the account has an access to an entry, or can give itself that access.
func (a Account) may(access uint32, e Entry) bool {
	granted := e.Perm & 7
	if slices.Contains(a.Groups, e.Group) {
		granted = e.Perm >> 3 & 7
		if _, hasACL := e.Xattrs[accessACL]; hasACL {
			granted &= aclGroupPerm
		}
	}
	return a.controls(e) || granted&access == access
}

// mayRead reports whether the account can read a file, or list a folder.
func (a Account) mayRead(e Entry) bool {
	switch e.Kind {
	case File:
		return a.may(reading, e)
	case Folder:
		return a.may(reading|entering, e)
	}
	return true
}

// mayReplace reports whether the account can add, replace or remove an entry of a folder.
func (a Account) mayReplace(e, folder Entry) bool {
	isProtected := folder.Special&sticky != 0 && e.exists() && !a.controls(e) && !a.controls(folder)
	return a.may(writing|entering, folder) && !isProtected
}

// TimesNotOwned returns a copy of the tree that ignores the times which the account cannot set.
func (a Account) TimesNotOwned(t Tree) Tree {
	return t.Ignoring(Time, t.pathsWhere(func(e Entry) bool { return !a.controls(e) })...)
}

// FolderOwnersNotOwned leaves open who owns another user's folders, for a file system on which they may have to be made anew.
func (a Account) FolderOwnersNotOwned(t Tree) Tree {
	return t.Ignoring(Owner, t.pathsWhere(func(e Entry) bool { return e.Kind == Folder && !a.controls(e) })...)
}
