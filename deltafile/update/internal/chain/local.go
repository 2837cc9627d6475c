package chain

import (
	"context"
	"errors"
	"path"
	"slices"

	"rd/deltafile"
	"rd/deltafile/update/internal/content"
	"rd/deltafile/update/internal/snapshot"
	"rd/format"
	"rd/format/tree"
)

// listChanges returns how a folder differs from the version that it was read against.
func (r *reading) listChanges(hasModes bool) (changes []deltafile.Change) {
	s := r.folder.Snapshot
	add := func(kind deltafile.ChangeKind, entry string) {
		changes = append(changes, deltafile.Change{Kind: kind, Path: entry})
	}
	for listed, present := range s.Against(r.listing) {
		switch {
		case r.folder.Change.Keeps(listed):
		case present == nil:
			add(deltafile.Deleted, listed.Path)
		case r.differing[listed.Path]:
			add(deltafile.Changed, listed.Path)
		case hasModes && !s.InventsModes && listed.Kind != tree.Link && listed.Mode != 0 && listed.Mode != present.Mode:
			add(deltafile.Changed, listed.Path)
		}
	}
	for i := range s.Entries {
		if r.isAdded(&s.Entries[i]) {
			add(deltafile.Added, s.Entries[i].Path)
		}
	}
	if r.differing[unplaced] {
		add(deltafile.Changed, unplaced)
	}
	slices.SortFunc(changes, func(a, b deltafile.Change) int { return tree.Compare(a.Path, b.Path) })
	return changes
}

// isAdded reports whether an entry is the topmost of some that a signature would have, and the version lacks.
func (r *reading) isAdded(present *snapshot.Entry) bool {
	folder := path.Dir(present.Path)
	isTopmost := folder == "." || r.listing.Find(folder) != nil
	return isTopmost && r.listing.Find(present.Path) == nil && present.Kind != tree.Special && !r.folder.Change.Keeps(present.Listed())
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
