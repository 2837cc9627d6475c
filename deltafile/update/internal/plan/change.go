package plan

import (
	"path"
	"slices"

	"rd/deltafile"
	"rd/deltafile/update/internal/snapshot"
	"rd/format/tree"
)

// A Change is what a delta asks of a folder.
type Change struct {
	// Signed and Listed are the old and the new version as their digests cover them.
	Signed, Listed *tree.Listing
	// Wanted is Listed with the nodes that are to be made.
	Wanted *tree.Listing
	// Archive is nil unless there is one to apply.
	Archive *tree.Archive
	Modes   ModeRule

	top             tree.Entry // its time is zero if the delta has none
	excluder        *tree.Excluder
	ignoresExcluded bool
	hasNodes        bool
	removedFolders  map[string]bool // at and above the entries that the update before removed
}

// NewChange returns that of a folder's delta. KeepModes is as for [NewModeRule].
func NewChange(delta deltafile.Info, keepModes bool) (*Change, error) {
	excluder, err := tree.NewExcluder(delta.New.Folder.Excludes)
	if err != nil {
		return nil, err
	}
	c := &Change{
		Signed:          delta.Old.Folder,
		Listed:          delta.New.Folder,
		Wanted:          delta.New.Folder,
		Modes:           NewModeRule(delta, keepModes),
		top:             tree.Entry{Path: ".", Kind: tree.Folder, Mode: delta.Mode, ModTime: delta.ModTime},
		excluder:        excluder,
		ignoresExcluded: delta.IgnoresExcluded,
		hasNodes:        delta.Archive != nil,
		removedFolders:  map[string]bool{},
	}
	if delta.Archive != nil && !keepModes {
		c.Archive = delta.Archive
		c.Wanted = c.Listed.WithNodes(c.Listed.Nodes)
	}
	for _, removed := range c.Signed.Removed {
		for name := removed.Path; !c.removedFolders[name]; name = path.Dir(name) {
			c.removedFolders[name] = true
		}
	}
	return c, nil
}

// FromNothing returns the change that makes the same version in an empty folder.
func (c *Change) FromNothing() *Change {
	fresh := *c
	fresh.Signed = &tree.Listing{}
	return &fresh
}

// ShowsInListing reports whether the update adds or resizes anything.
func (c *Change) ShowsInListing() bool {
	for signed, listed := range tree.Pairs(c.Signed, c.Listed) {
		if listed != nil && (signed == nil || !signed.Like(listed)) {
			return true
		}
	}
	return false
}

// Keeps reports whether a pattern keeps a signed entry from being removed.
func (c *Change) Keeps(signed *tree.Entry) bool {
	return c.excluder.Excludes(signed.Path, signed.Kind == tree.Folder)
}

// Ignores reports whether a signed entry is neither read nor checked.
func (c *Change) Ignores(signed *tree.Entry) bool { return c.ignoresExcluded && c.Keeps(signed) }

// Enters reports whether the update depends on what a folder holds.
func (c *Change) Enters(folder *snapshot.Entry) bool {
	signed := c.Signed.Find(folder.Path)
	isNamed := signed != nil && !c.Ignores(signed) || c.Wanted.Find(folder.Path) != nil || c.removedFolders[folder.Path]
	return isNamed && !c.leavesOut(folder)
}

// leavesOut reports whether an entry is a mount that either side was told not to cross.
func (c *Change) leavesOut(present *snapshot.Entry) bool {
	if !present.Is(tree.Folder) || !present.IsMount {
		return false
	}
	isSigned := hasContent(c.Signed, present.Path) && !c.ignoresExcluded
	return !isSigned && !hasContent(c.Wanted, present.Path) && slices.Contains(c.Wanted.Excludes, tree.PatternForContent(present.Path))
}

func hasContent(listing *tree.Listing, folder string) bool {
	return slices.ContainsFunc(listing.Entries, func(e tree.Entry) bool {
		return e.Path != folder && snapshot.IsWithin(e.Path, folder)
	})
}

// signedIn returns the old version with the nodes present that either version has. The
// update may remove or replace those, and one that is missing is no reason to stop.
func (c *Change) signedIn(target *snapshot.Snapshot) *tree.Listing {
	if !c.hasNodes {
		return c.Signed
	}
	known := map[string]tree.Entry{}
	for _, node := range slices.Concat(c.Listed.Nodes, c.Signed.Nodes) {
		if target.Find(node.Path).Like(&node) && c.Signed.Find(node.Path) == nil {
			known[node.Path] = node
		}
	}
	if c.Archive == nil { // then none is made, so those that are to stay must be left
		for _, node := range c.Listed.Nodes {
			delete(known, node.Path)
		}
	}
	var nodes []tree.Entry
	for _, path := range snapshot.SortedPaths(known) {
		nodes = append(nodes, known[path])
	}
	return c.Signed.WithNodes(nodes)
}
