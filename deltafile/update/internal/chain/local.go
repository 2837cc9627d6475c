package chain

import (
	"context"
	"errors"
	"path"
	"slices"

	"rd/deltafile"
	"rd/deltafile/internal/metadata"
	"rd/deltafile/update/internal/content"
	"rd/deltafile/update/internal/snapshot"
	"rd/format"
	"rd/format/tree"
)

// listChanges returns how a folder differs from the version that it was read against. With keepModes only content counts.
func (r *reading) listChanges(version side, keepModes bool) (changes []deltafile.Change) {
	s := r.folder.Snapshot
	add := func(kind deltafile.ChangeKind, entry string) {
		changes = append(changes, deltafile.Change{Kind: kind, Path: entry})
	}
	comparesMetadata := !keepModes && !s.InventsModes
	listing := r.listing
	if version.hasNodes && comparesMetadata {
		listing = listing.WithNodes(version.listing.Nodes)
	}
	for listed, present := range s.Against(listing) {
		switch {
		case r.folder.Change.Keeps(listed):
		case present == nil:
			add(deltafile.Deleted, listed.Path)
		case r.differing[listed.Path] || !present.Like(listed):
			add(deltafile.Changed, listed.Path)
		case comparesMetadata && version.hasOtherMetadata(listed, present):
			add(deltafile.Changed, listed.Path)
		}
	}
	for i := range s.Entries {
		present := &s.Entries[i]
		if r.isAdded(present, listing) && (present.Kind != tree.Special || version.hasNodes && present.Node.Type != 0) {
			add(deltafile.Added, present.Path)
		}
	}
	if comparesMetadata && version.hasOtherMetadata(&tree.Entry{Path: ".", Mode: version.mode}, &s.Top) {
		add(deltafile.Changed, ".")
	}
	if r.differing[unplaced] {
		add(deltafile.Changed, unplaced)
	}
	slices.SortFunc(changes, func(a, b deltafile.Change) int { return tree.Compare(a.Path, b.Path) })
	return changes
}

// hasOtherMetadata compares the mode of an entry, and what an archive has for it, with those of the version.
func (s side) hasOtherMetadata(listed *tree.Entry, present *snapshot.Entry) bool {
	if s.hasModes && listed.Kind != tree.Link && listed.Mode != 0 && listed.Mode != present.Mode {
		return true
	}
	return s.archive != nil && present.Metadata != nil && !metadata.Satisfies(present.Metadata, s.archive.Extras[listed.Path])
}

// isAdded reports whether an entry is the topmost of some that are not excluded, and that a listing lacks.
func (r *reading) isAdded(present *snapshot.Entry, listing *tree.Listing) bool {
	folder := path.Dir(present.Path)
	isTopmost := folder == "." || listing.Find(folder) != nil
	return isTopmost && listing.Find(present.Path) == nil && !r.folder.Change.Keeps(present.Listed())
}

// verify compares the whole digest of a folder in which nothing is seen to differ, since fingerprints are short.
func (r *reading) verify(ctx context.Context, from, to *Link) (err error) {
	if len(r.differing) > 0 {
		return nil
	}
	isSame := true
	if from != nil {
		err = from.delta.CheckOld(ctx, r.folder.Old(nil))
	} else {
		isSame, err = to.delta.IsNew(ctx, r.folder.New(content.All))
	}
	if !isSame && err == nil || errors.Is(err, format.ErrWrongOld) || content.IsDisturbed(err) {
		r.differing[unplaced] = true
		return nil
	}
	return err
}
