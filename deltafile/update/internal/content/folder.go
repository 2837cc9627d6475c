package content

import (
	"context"

	"rd/deltafile"
	"rd/deltafile/disk"
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/snapshot"
	"rd/format"
	"rd/format/sums"
	"rd/format/tree"
)

// A Folder is one that a change is to be made to.
type Folder struct {
	Dir      *disk.Dir
	Snapshot *snapshot.Snapshot
	Change   *plan.Change
	// Scheme is that of the signature's fingerprints.
	Scheme sums.Scheme
	// Fingerprints may be nil.
	Fingerprints *Fingerprints
}

// LooksOld reports whether the folder has every signed entry, as far as can be seen without reading.
func (f Folder) LooksOld() bool {
	for signed, present := range f.Snapshot.Against(f.Change.Signed) {
		if !present.Like(signed) && !f.Change.Ignores(signed) {
			return false
		}
	}
	return true
}

// LooksNew is the same for the new version, and also requires that what the update removes is gone.
func (f Folder) LooksNew() bool {
	for listed, present := range f.Snapshot.Against(f.Change.Listed) {
		if !present.Like(listed) {
			return false
		}
	}
	return f.LooksUpdated()
}

// LooksUpdated reports whether the folder has every change that the listings show.
func (f Folder) LooksUpdated() bool {
	return plan.HasNewContent(plan.Input{Target: f.Snapshot, Change: f.Change})
}

// Old returns the stream of the old version, without the files that were edited.
func (f Folder) Old(edited map[string]bool) *Stream {
	return NewStream(f.Dir, f.Snapshot, f.Change.Signed, func(signed *tree.Entry) bool {
		return !edited[signed.Path] && !f.Change.Ignores(signed)
	})
}

// New returns the stream of the new version, with only the files that isRead selects.
func (f Folder) New(isRead func(listed *tree.Entry) bool) *Stream {
	return NewStream(f.Dir, f.Snapshot, f.Change.Listed, isRead)
}

// All selects every file.
func All(*tree.Entry) bool { return true }

// IsAsSigned reports whether an entry present, which may be nil, is the signed one as far as some edits tell.
func (f Folder) IsAsSigned(present *snapshot.Entry, edits Edits) bool {
	if present == nil {
		return false
	}
	signed := f.Change.Signed.Find(present.Path)
	return signed != nil && present.Like(signed) && !edits.Paths[present.Path]
}

// HasSignedBytes reads a file that has a signed one's path and size, and compares their fingerprints. Any other passes.
func (f Folder) HasSignedBytes(file *snapshot.Entry) (bool, error) {
	signed := f.Change.Signed.Find(file.Path)
	if signed == nil || !file.Like(signed) || file.Size == 0 {
		return true, nil
	}
	return f.Fingerprints.has(f.Dir, file, f.Scheme, signed.Fingerprint)
}

// LikelySources returns [plan.Content]'s Sources for the files that a delta changes. One that is not as
// it was signed, and has its new size, is taken to have its new bytes: or else the update fails anyway.
func (f Folder) LikelySources(changed map[string]bool, edits Edits) map[string]string {
	sources := map[string]string{}
	for file := range changed {
		sources[file] = ""
		if present := f.Snapshot.Find(file); present.Like(f.Change.Listed.Find(file)) && !f.IsAsSigned(present, edits) && edits.Unreadable[file] == nil {
			sources[file] = file
		}
	}
	return sources
}

// HasChanges reports whether a folder has all the content that a delta changes, whatever else differs. The delta must
// have been read. One of the first format version can only tell that of a folder in which nothing else does.
func HasChanges(ctx context.Context, f Folder, delta *deltafile.Delta) (hasAll bool, err error) {
	changed := delta.ChangedFiles()
	for file := range changed {
		if !f.Snapshot.Find(file).Like(f.Change.Listed.Find(file)) {
			return false, nil
		}
	}
	switch {
	case !f.LooksUpdated():
	case delta.Version == format.Version:
		hasAll, err = delta.IsNew(ctx, f.New(All))
	default:
		hasAll, err = delta.HasChanges(ctx, f.New(func(listed *tree.Entry) bool { return changed[listed.Path] }))
	}
	if IsDisturbed(err) {
		return false, nil
	}
	return hasAll, err
}
