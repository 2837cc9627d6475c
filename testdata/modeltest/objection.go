package modeltest

import (
	"fmt"
	"path"
	"slices"
)

// The exit codes of a refusal.
const (
	NotPermitted = 100
	Conflict     = 110
)

// An Objection is a reason for which rd may refuse an update.
type Objection struct {
	Code   int
	Path   string
	Reason string
	IsVeto bool // rd must refuse
}

func (o Objection) String() string { return fmt.Sprintf("%q %s", o.Path, o.Reason) }

// objections returns the reasons that concern no single delta.
func (s Scenario) objections() []Objection {
	var all []Objection
	if s.VersionsRepeat() {
		all = append(all, Objection{Code: Conflict, Path: Site, Reason: "has the same content in two versions of the chain"})
	}
	if s.hidesEarlierDelta() {
		all = append(all, Objection{Code: Conflict, Path: Site, Reason: "has local changes wherever an earlier delta would show"})
	}
	for _, name := range s.Home.Paths() {
		switch e := s.Home[name]; {
		case isWithin(name, Backup):
		case !s.Account.mayRead(e):
			all = append(all,
				Objection{Code: NotPermitted, Path: name, Reason: "cannot be read"},
				Objection{Code: Conflict, Path: name, Reason: "cannot be shown to be as it was signed"})
		case isWithin(name, Output) && !s.Account.mayReplace(e, s.Home[path.Dir(name)]):
			all = append(all, Objection{Code: NotPermitted, Path: name, Reason: "cannot be removed"})
		}
	}
	workplace := "."
	if s.InPlace {
		workplace = Site
	}
	if !s.Account.may(writing|entering, s.Home[workplace]) {
		all = append(all, Objection{Code: NotPermitted, Path: workplace, Reason: "cannot hold a work folder"})
	}
	return all
}

// VersionsRepeat reports whether the scenario is a chain in which content alone does not tell the order.
func (s Scenario) VersionsRepeat() bool {
	for i, a := range s.Versions {
		for _, b := range s.Versions[:i] {
			if len(s.Order) > 1 && haveSameContent(s.carried(a), s.carried(b)) {
				return true
			}
		}
	}
	return false
}

// hidesEarlierDelta reports whether no content shows that the site has had one of the deltas before its start.
func (s Scenario) hidesEarlierDelta() bool {
	site := s.Home.Sub(Site)
	for i := range s.Start {
		old, new := s.carried(s.Versions[i]), s.carried(s.Versions[i+1])
		shows := func(name string) bool {
			return !old[name].hasContentOf(new[name]) && site[name].hasContentOf(new[name])
		}
		isEdited := func(name string) bool { return !site[name].hasContentOf(s.Versions[s.Start][name]) }
		if paths := allPaths(old, new); !slices.ContainsFunc(paths, shows) && slices.ContainsFunc(paths, isEdited) {
			return true
		}
	}
	return false
}

func haveSameContent(a, b Tree) bool {
	isInDigest := func(e Entry) bool { return e.exists() && !e.isNode() }
	return !slices.ContainsFunc(allPaths(a, b), func(name string) bool {
		return (isInDigest(a[name]) || isInDigest(b[name])) && !a[name].hasContentOf(b[name])
	})
}

// objections returns the reasons to refuse the delta, given what it would lead to.
func (u update) objections(result Tree) []Objection {
	var all []Objection
	for _, name := range allPaths(u.site, u.old, u.new) {
		if reason, isVeto := u.conflict(name); reason != "" {
			all = append(all, Objection{Code: Conflict, Path: name, Reason: reason, IsVeto: isVeto && u.InPlace})
		}
		if reason := u.lackOfPermission(name, result); reason != "" {
			all = append(all, Objection{Code: NotPermitted, Path: name, Reason: reason})
		}
	}
	return all
}

// conflict says how the receiver's state at a path disagrees with the delta, or returns "".
func (u update) conflict(name string) (reason string, isVeto bool) {
	had, old, new := u.site[name], u.old[name], u.new[name]
	switch {
	case had.hasContentOf(old):
		return "", false
	case !old.exists() && !u.InPlace:
		return "", false
	case u.isUnknownToSender(name):
		if u.losesItsFolder(name) {
			return "is the receiver's own, in a folder that becomes something else", true
		}
		return "", false
	case !had.exists() && u.changes(name):
		return "was removed on the receiver, and the update changes it", new.exists()
	case u.isLocal(name) && u.changes(name):
		return "has local content, and the update changes it", true
	case u.isLocal(name) && !u.KeepLocal:
		return "was changed on the receiver", true
	case u.isLocal(name) && u.changesMetadata(name):
		return "was changed on the receiver, and the update changes its metadata", false
	case u.mayRead(name):
		return "was changed on the receiver, and the update may read it", false
	case !u.InPlace:
		return "is not as it was signed", false
	}
	return "", false
}

func (u update) losesItsFolder(name string) bool {
	for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
		if e := u.new[dir]; e.exists() && e.Kind != Folder {
			return true
		}
	}
	return false
}

func (u update) changesMetadata(name string) bool {
	if !u.appliesArchive() {
		return u.old[name].differences(u.new[name])&(Perm|Time) != 0
	}
	hasLinks := len(u.old.namesOf(name)) > 1 || len(u.new.namesOf(name)) > 1
	return hasLinks || u.old[name].differences(u.new[name]) != 0 || u.site[name].differences(u.new[name])&^Time != 0
}

// mayRead reports whether the delta could take bytes from an old file to make another file.
func (u update) mayRead(name string) bool {
	source := u.old[name]
	return source.Kind == File && slices.ContainsFunc(u.new.PathsOf(File), func(other string) bool {
		made := u.new[other]
		return other != name && u.changes(other) && (made.family == source.family || made.Content == source.Content)
	})
}

// lackOfPermission says why the account may be unable to bring a path to its result, or returns "".
func (u update) lackOfPermission(name string, result Tree) string {
	had, wanted := u.site[name], result[name]
	if u.account.isRoot() || !u.InPlace {
		return ""
	}
	isReplaced := !had.hasContentOf(wanted)
	isAltered := !isReplaced && had.differences(wanted)&^Time != 0
	if u.appliesArchive() && !isReplaced && had.exists() {
		isAltered = had.differences(wanted) != 0 || !slices.Equal(u.site.namesOf(name), result.namesOf(name))
	}
	needsCopy := isAltered && had.Kind != Folder && (u.hasBackup || len(u.site.namesOf(name)) > 1 || u.appliesArchive())
	folder := u.site[path.Dir(name)]
	switch {
	case isAltered && !u.account.controls(had):
		return "is another user's, and its metadata must change"
	case (isReplaced || needsCopy) && folder.Kind == Folder && !u.account.mayReplace(had, folder):
		return "must change, in another user's folder"
	}
	return ""
}
