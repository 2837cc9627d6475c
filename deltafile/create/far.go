package create

import (
	"cmp"
	"io/fs"
	"path"
	"slices"

	"rd/format"
	"rd/format/tree"
	"rd/sigfile"
)

// standInForModes replaces modes that the medium has invented by those that the far
// machine was signed with, and by ordinary ones for new entries. An rd of format
// version 1 applies them as they are, and the next signature records them.
func (m *deltaMaker) standInForModes() {
	v := m.version
	v.mode = m.signature.Mode
	if v.listing == nil {
		return
	}
	for signed, entry := range tree.Pairs(m.signature.Old.Folder, v.listing) {
		switch {
		case entry == nil:
		case signed != nil && signed.Kind == entry.Kind:
			entry.Mode = signed.Mode
		default:
			entry.Mode = ordinaryMode(entry.Kind)
		}
	}
}

func ordinaryMode(kind tree.Kind) fs.FileMode {
	switch kind {
	case tree.File:
		return 0o644
	case tree.Folder:
		return 0o755
	}
	return fs.ModePerm
}

// carriesMode reports whether the delta records the mode of the version itself, and
// with it its time. Format version 1 cannot say that a mode is unknown.
func (m *deltaMaker) carriesMode() bool {
	isUnknown := m.version.modesInvented && m.signature.Mode == 0
	return m.version.hasMode() && (!isUnknown || m.signature.FarVersion > format.Version)
}

// nextSigningOptions describe the far machine as it will be after the update.
func (m *deltaMaker) nextSigningOptions() *sigfile.Options {
	signed := m.signature.Old.Folder
	opts := m.version.signingOptions()
	opts.Label = m.opts.Label
	opts.FarVersion = min(m.signature.FarVersion, cmp.Or(m.opts.Version, format.LatestVersion))
	opts.Opaque = opts.Opaque || m.signature.Opaque
	opts.ModesInvented = m.version.modesInvented && m.signature.Old.ModesInvented
	if opts.Folder == nil {
		return opts
	}
	next := *opts.Folder
	opts.Folder = &next
	if opts.FarVersion == format.Version || showsInListing(signed, &next) {
		return opts
	}
	// Skipping this update may not show, so the next must notice it or make up for it.
	next.Removed = toRemember(signed, &next)
	if !m.signature.Old.ModesInvented {
		next.Entries = withoutChangedModes(signed, &next)
	}
	return opts
}

// showsInListing reports whether the update between two versions adds or resizes anything.
func showsInListing(signed, updated *tree.Listing) bool {
	for before, after := range tree.Pairs(signed, updated) {
		if after != nil && (before == nil || !before.Like(after)) {
			return true
		}
	}
	return false
}

// withoutChangedModes returns the new entries, with 0 for each mode that the update
// changes. That differs from any in use, so the next update sets the mode again.
func withoutChangedModes(signed, updated *tree.Listing) []tree.Entry {
	entries := slices.Clone(updated.Entries)
	for i := range entries {
		if before := signed.Find(entries[i].Path); before.Mode != entries[i].Mode {
			entries[i].Mode = 0
		}
	}
	return entries
}

// toRemember returns deleted entries that show whether the update has been applied.
func toRemember(signed, updated *tree.Listing) []tree.Entry {
	excluder, _ := tree.NewExcluder(updated.Excludes) // the listing was made with them
	var removed []tree.Entry
	for before, after := range tree.Pairs(signed, updated) {
		if after == nil && !excluder.Excludes(before.Path, before.Kind == tree.Folder) {
			removed = appendLeaf(removed, *before)
		}
	}
	if len(removed) == 0 { // then skipping the one before may not show either
		return signed.Removed
	}
	return removed[:min(len(removed), tree.MaxRemoved)]
}

// appendLeaf adds an entry, in place of its folder if that is the last. A folder
// that had something in it may rightly stay.
func appendLeaf(leaves []tree.Entry, entry tree.Entry) []tree.Entry {
	if last := len(leaves) - 1; last >= 0 && leaves[last].Path == path.Dir(entry.Path) {
		leaves = leaves[:last]
	}
	return append(leaves, entry)
}
