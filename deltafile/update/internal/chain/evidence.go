package chain

import (
	"cmp"
	"io/fs"
	"slices"

	"rd/deltafile/internal/metadata"
	"rd/deltafile/update/internal/content"
	"rd/deltafile/update/internal/snapshot"
	"rd/format/tree"
)

// evidence is what a folder that passes for some version shows of a link which leads up to that.
type evidence struct {
	folder content.Folder
	link   *Link
	now    *reading
	side   side // of the version
	isLast bool // the link makes the version itself
	// isMadeUpFor says that an archive is yet to be applied, which sets all metadata.
	isMadeUpFor bool
}

// A sign is what one entry shows.
type sign int

const (
	silent  sign = iota
	applied      // it is as the link, or a later one, leaves it
	gone         // the link deletes it, and so may the user have
	skipped      // it is as the link finds it
	lacking      // the link adds it, and the user may have removed it
	unclear      // it is neither
)

// signs returns those that any entry shows.
func (e evidence) signs() (map[sign]bool, error) {
	signs := map[sign]bool{}
	change := e.link.change
	signed := change.Signed
	if change.Archive != nil {
		signed = signed.WithNodes(signed.Nodes)
	}
	for before, after := range tree.Pairs(signed, change.Wanted) {
		s, err := e.signOf(before, after)
		if err != nil {
			return nil, err
		}
		signs[s] = true
	}
	return signs, nil
}

// isShown reports whether nothing is as the link finds it, and local changes do not hide all that it does.
func (e evidence) isShown(signs map[sign]bool) bool {
	if signs[skipped] || signs[lacking] && !signs[applied] || signs[unclear] && !signs[applied] && !signs[gone] {
		return false
	}
	// Once further updates have been made, a mode that is as before is likelier to be the user's doing.
	return e.isMadeUpFor || signs[applied] && !e.isLast || e.hasMetadata()
}

func (e evidence) signOf(before, after *tree.Entry) (sign, error) {
	path := cmp.Or(before, after).Path
	if before != nil && after != nil && before.Like(after) && !e.link.changed[path] {
		return silent, nil
	}
	present := e.folder.Snapshot.Find(path)
	switch now := e.now.listing.Find(path); {
	case now == nil && (after == nil || before != nil && before.Kind != after.Kind):
		return e.signOfDeletion(before, present), nil
	case now == nil:
		return silent, nil
	case !e.now.differing[path]:
		return applied, nil
	}
	if before == nil && present == nil {
		return lacking, nil
	}
	if before == nil || !present.Like(before) {
		return unclear, nil
	}
	isAsBefore, err := e.folder.HasSignedBytes(present)
	if isAsBefore {
		return skipped, nil
	}
	if content.IsDisturbed(err) {
		err = nil
	}
	return unclear, err
}

func (e evidence) signOfDeletion(deleted *tree.Entry, present *snapshot.Entry) sign {
	isNode := func(node tree.Entry) bool { return node.Path == deleted.Path && present.Like(&node) }
	switch {
	case e.link.change.Keeps(deleted) || slices.ContainsFunc(e.now.listing.Nodes, isNode):
		return silent
	case !present.Is(deleted.Kind):
		return gone
	case len(e.folder.Snapshot.Subtree(deleted.Path)) > 1: // it would have stayed for the user's files
		return silent
	case present.Like(deleted):
		return skipped
	}
	return unclear
}

// hasMetadata reports whether no entry still has a mode that the link changes, or lacks the owner and attributes that it gives.
func (e evidence) hasMetadata() bool {
	change := e.link.change
	s := e.folder.Snapshot
	if s.InventsModes || !change.Modes.SetsAny() {
		return true
	}
	setsOwners := e.isLast && change.Archive != nil && !e.link.changesContent()
	lacks := func(present *snapshot.Entry, before, after, now fs.FileMode) bool {
		// Hard links may have had to share another mode.
		hasOldMode := before != after && present.Mode == before && before != now && (present.Inode == nil || change.Archive != nil)
		return hasOldMode || setsOwners && !metadata.Satisfies(present.Metadata, change.Archive.Extras[present.Path])
	}
	if lacks(&s.Top, e.link.OldMode, e.link.Mode, e.side.mode) {
		return false
	}
	for before, after := range tree.Pairs(change.Signed, change.Listed) {
		if before == nil || after == nil || e.now.differing[after.Path] {
			continue
		}
		present, now := s.Find(after.Path), e.now.listing.Find(after.Path)
		if now != nil && present.Is(after.Kind) && lacks(present, before.Mode, after.Mode, now.Mode) {
			return false
		}
	}
	return true
}
