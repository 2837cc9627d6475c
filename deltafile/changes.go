package deltafile

import (
	"slices"

	"rd/format/tree"
)

// A Change is a difference between an old folder and a new one.
type Change struct {
	Kind ChangeKind
	Path string
	From string // the old path of what was moved
}

// ChangeKind is what happened to an entry.
type ChangeKind string

// The kinds of change.
const (
	Added   ChangeKind = "added"
	Changed ChangeKind = "changed"
	Moved   ChangeKind = "moved"
	Deleted ChangeKind = "deleted"
)

// ChangeCounts says how many changes there are of each kind.
type ChangeCounts struct{ Added, Changed, Moved, Deleted int }

// CountChanges counts changes by their kind.
func CountChanges(changes []Change) (counts ChangeCounts) {
	for _, change := range changes {
		switch change.Kind {
		case Added:
			counts.Added++
		case Changed:
			counts.Changed++
		case Moved:
			counts.Moved++
		case Deleted:
			counts.Deleted++
		}
	}
	return counts
}

// MassDeletion reports whether a delta with the given changes leaves less than a fifth
// of a folder's files and links. Its new version may have been the wrong folder, or one
// whose volumes were not mounted.
func (i Info) MassDeletion(counts ChangeCounts) (deleted, signed int, isMass bool) {
	if counts.Deleted == 0 {
		return 0, 0, false
	}
	l := newChangeLister(i, nil)
	for oldEntry, newEntry := range tree.Pairs(i.Old.Folder, i.New.Folder) {
		if oldEntry == nil || oldEntry.Kind == tree.Folder || newEntry == nil && l.isExcluded(oldEntry) {
			continue
		}
		signed++
		if newEntry == nil {
			deleted++
		}
	}
	deleted -= counts.Moved
	return deleted, signed, deleted > 0 && 5*deleted >= 4*signed
}

// Changes lists the entries of a folder that differ, other than in time alone. It
// returns nil for a file.
//
// Until [Delta.Apply] or [Delta.Inspect] has read the body, it lists what the two
// listings alone show: no moves, and no change of content that keeps the size.
func (d *Delta) Changes() []Change { return listChanges(d.Info, d.origins) }

func newChangeLister(info Info, origins []origin) *changeLister {
	oldFiles, _ := info.Old.Folder.Members()
	l := &changeLister{
		newListing: info.New.Folder,
		oldFiles:   oldFiles,
		origins:    origins,
		modesCount: !info.Old.ModesInvented && !info.New.ModesInvented,
		movedAway:  map[string]bool{},
	}
	// Patterns that are invalid keep the delta from being applied, not from being described.
	l.excluder, _ = tree.NewExcluder(info.New.Folder.Excludes)
	return l
}

func listChanges(info Info, origins []origin) []Change {
	if info.New.Folder == nil {
		return nil
	}
	l := newChangeLister(info, origins)
	var changes []Change
	for oldEntry, newEntry := range tree.Pairs(info.Old.Folder, info.New.Folder) {
		if change, ok := l.compare(oldEntry, newEntry); ok {
			changes = append(changes, change)
		}
	}
	return slices.DeleteFunc(changes, func(c Change) bool {
		return c.Kind == Deleted && l.movedAway[c.Path]
	})
}

// A changeLister compares the two entries of each path, in order.
type changeLister struct {
	newListing *tree.Listing
	oldFiles   []*tree.Entry
	origins    []origin       // of the members still to come, if they are known
	excluder   *tree.Excluder // may be nil
	modesCount bool
	movedAway  map[string]bool // old paths
}

func (l *changeLister) compare(oldEntry, newEntry *tree.Entry) (Change, bool) {
	if newEntry == nil {
		return Change{Kind: Deleted, Path: oldEntry.Path}, !l.isExcluded(oldEntry)
	}
	from := l.nextOrigin(newEntry)
	if oldPath, ok := l.claimMove(from); ok {
		return Change{Kind: Moved, Path: newEntry.Path, From: oldPath}, true
	}
	if oldEntry == nil {
		return Change{Kind: Added, Path: newEntry.Path}, true
	}
	hasNewMode := l.modesCount && oldEntry.Mode != newEntry.Mode
	if from != sameAsBefore || !oldEntry.Like(newEntry) || hasNewMode {
		return Change{Kind: Changed, Path: newEntry.Path}, true
	}
	return Change{}, false
}

// isExcluded reports whether an old entry stays where it is, though the new version lacks it.
func (l *changeLister) isExcluded(oldEntry *tree.Entry) bool {
	return l.excluder != nil && l.excluder.Excludes(oldEntry.Path, oldEntry.Kind == tree.Folder)
}

// nextOrigin returns the origin of the next new entry. One that has none is taken
// to be the same as before.
func (l *changeLister) nextOrigin(newEntry *tree.Entry) origin {
	if newEntry.Size == 0 || len(l.origins) == 0 {
		return sameAsBefore
	}
	from := l.origins[0]
	l.origins = l.origins[1:]
	return from
}

// claimMove returns the path of the old file that an origin names, if that path
// is gone and no earlier entry has claimed it.
func (l *changeLister) claimMove(from origin) (oldPath string, ok bool) {
	if from < firstOrigin {
		return "", false
	}
	source := l.oldFiles[from-firstOrigin]
	oldPath = source.Path
	if l.movedAway[oldPath] || l.newListing.Find(oldPath) != nil || l.isExcluded(source) {
		return "", false
	}
	l.movedAway[oldPath] = true
	return oldPath, true
}
