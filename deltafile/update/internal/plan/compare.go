package plan

import (
	"path"

	"rd/deltafile/internal/metadata"
	"rd/deltafile/update/internal/problem"
	"rd/deltafile/update/internal/snapshot"
	"rd/format/tree"
)

// A comparison says how a target stands to the two versions.
type comparison struct {
	Input
	rows rows
	// doomed has the entries present that go. A folder is left if anything in it is.
	doomed map[string]bool
	// hasNewContent says that every file, folder and link that the update changes is as it leaves it.
	hasNewContent bool

	differences map[string]*problem.DifferenceError
	local       map[string]bool
	conflicts   []Conflict
}

func compare(in Input) *comparison {
	c := &comparison{
		Input:       in,
		rows:        rows{signed: &tree.Listing{}, wanted: in.Change.Wanted, target: in.Target},
		differences: map[string]*problem.DifferenceError{},
		local:       map[string]bool{},
	}
	if in.Origin == nil {
		c.rows.signed = in.Change.signedIn(in.Target)
	}
	c.doomed = c.findDoomed()
	c.hasNewContent = c.findsNewContent()
	for r := range c.rows.all() {
		if c.differs(r) {
			c.addDifference(r)
		}
		if r.wanted != nil && !c.isLeftAlone(r.path) && !c.hasWanted(r) {
			c.checkWay(r)
		}
	}
	c.checkNoneSkipped()
	return c
}

// Doomed returns the paths of the entries present that the update removes, or replaces by another kind.
func Doomed(in Input) map[string]bool { return compare(in).doomed }

// HasNewContent reports whether every file, folder and link that the update changes is as it leaves it.
func HasNewContent(in Input) bool { return compare(in).hasNewContent }

func (c *comparison) findDoomed() map[string]bool {
	doomed := map[string]bool{}
	for r := range c.rows.all() {
		switch {
		case r.present == nil:
		case c.removes(r) && r.present.Kind == r.signed.Kind:
			doomed[r.path] = true
		case len(doomed) > 0:
			for folder := path.Dir(r.path); doomed[folder]; folder = path.Dir(folder) {
				delete(doomed, folder)
			}
		}
	}
	return doomed
}

// removes reports whether the new version lacks a signed entry, or has another kind in its place.
func (c *comparison) removes(r row) bool {
	isGone := r.signed != nil && (r.wanted == nil || r.wanted.Kind != r.signed.Kind)
	return isGone && !c.Change.Keeps(r.signed) && !c.Change.leavesOut(r.present)
}

func (c *comparison) findsNewContent() bool {
	for r := range c.rows.all() {
		isLeft := c.doomed[r.path] && r.present.Kind != tree.Special
		isLacking := r.wanted != nil && r.wanted.Kind != tree.Special && c.changesContent(r) && !c.hasWanted(r)
		if isLeft || isLacking {
			return false
		}
	}
	return true
}

func (c *comparison) changesContent(r row) bool {
	_, isChanged := c.Content.Sources[r.path]
	return isChanged || !r.keepsShape()
}

// hasWanted reports whether the entry present is the wanted one, in all but its metadata.
func (c *comparison) hasWanted(r row) bool {
	if r.wanted == nil || !r.present.Like(r.wanted) {
		return false
	}
	if source, isChanged := c.Content.Sources[r.path]; isChanged {
		return source == r.path
	}
	return !c.Content.Edited[r.path]
}

// differs reports whether a signed entry is neither as it was signed nor as the update leaves it.
func (c *comparison) differs(r row) bool {
	if r.signed == nil || r.present.Like(r.signed) && !c.Content.Edited[r.path] {
		return false
	}
	wasRemoved := c.hasNewContent && r.wanted == nil
	return !wasRemoved && !c.hasWanted(r) && !c.Change.Ignores(r.signed)
}

func (c *comparison) addDifference(r row) {
	difference := &problem.DifferenceError{Want: *r.signed, Found: r.present.Listed()}
	c.differences[r.path] = difference
	switch {
	case !c.KeepLocal:
		c.conflicts = append(c.conflicts, Conflict{r.path, difference})
	case c.changesLocal(r):
		c.addLocalConflict(r.path)
	default:
		c.local[r.path] = true
	}
}

func (c *comparison) addLocalConflict(entry string) {
	difference := *c.differences[entry]
	difference.Outlook = problem.Conflicts
	c.conflicts = append(c.conflicts, Conflict{entry, &difference})
}

// changesLocal reports whether the update changes an entry that differs.
func (c *comparison) changesLocal(r row) bool {
	if r.wanted == nil {
		return r.present != nil && c.removes(r)
	}
	hasNewMode := r.signed.Mode != r.wanted.Mode && !c.Change.Modes.leavesAlone(r.signed.Mode, r.wanted.Mode)
	if c.changesContent(r) || hasNewMode && (r.present == nil || r.present.Mode != r.wanted.Mode) {
		return true
	}
	// A signature has no owners, so any that differ may be the update's to change.
	archive := c.Change.Archive
	return archive != nil && r.present.Is(r.wanted.Kind) && !metadata.GrantsSame(r.present.Metadata, archive.Extras[r.path])
}

// isLeftAlone reports whether the update neither makes nor changes what is at a path.
func (c *comparison) isLeftAlone(entry string) bool {
	if c.differences[entry] != nil {
		return true
	}
	mount, isMounted := c.Target.MountAbove(entry)
	return isMounted && mount == entry && c.Change.leavesOut(c.Target.Find(entry))
}

// displacedBy returns the entry present whose place a wanted one takes, or nil.
func (c *comparison) displacedBy(r row) *snapshot.Entry {
	if alias, ok := c.Target.Aliases[r.path]; ok && r.present == nil {
		return c.Target.Find(alias)
	}
	return r.present
}

// checkWay adds a conflict if placing an entry would destroy one that is not the update's, or has no folder to go to.
func (c *comparison) checkWay(r row) {
	if folder := path.Dir(r.path); c.local[folder] {
		c.addLocalConflict(folder)
	}
	present := c.displacedBy(r)
	if present == nil || c.doomed[present.Path] {
		return
	}
	isReplaced := r.signed != nil && present == r.present && r.signed.Kind == r.wanted.Kind
	isWantedToo := present != r.present && c.rows.wanted.Find(present.Path) != nil // which the file system will refuse
	if !isReplaced && !isWantedToo {
		c.addInTheWay(present.Path)
	}
}

// addInTheWay names the unsigned entries, at or below top, that keep top from being removed.
func (c *comparison) addInTheWay(top string) {
	known := len(c.conflicts)
	for _, present := range c.Target.Subtree(top) {
		isTopmost := present.Path == top || c.rows.signed.Find(path.Dir(present.Path)) != nil
		if isTopmost && c.rows.signed.Find(present.Path) == nil {
			c.conflicts = append(c.conflicts, Conflict{present.Path, problem.ErrInTheWay})
		}
	}
	if len(c.conflicts) == known {
		c.conflicts = append(c.conflicts, Conflict{top, problem.ErrExcludedInTheWay})
	}
}

// checkNoneSkipped names every entry that the update before this one should have deleted.
func (c *comparison) checkNoneSkipped() {
	for _, removed := range c.rows.signed.Removed {
		r := c.rows.find(removed.Path)
		if !r.present.Like(&removed) || r.wanted != nil || c.Change.Keeps(&removed) {
			continue
		}
		// That update would have left a folder with something of the user's in it.
		if len(c.Target.Subtree(removed.Path)) == 1 {
			c.conflicts = append(c.conflicts, Conflict{removed.Path, problem.ErrNotDeleted})
		}
	}
}
