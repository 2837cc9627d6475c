package update

import (
	"io/fs"
	"slices"
	"time"

	"rd/deltafile/disk"
	"rd/format/tree"
)

const ownerRead fs.FileMode = 0o400

// finishBuilt gives the entries that build has made their times, and the modes
// that it held back. A folder's turn comes after that of all it holds.
func finishBuilt(dir *disk.Dir, listing *tree.Listing) error {
	for _, entry := range slices.Backward(listing.Entries) {
		if err := dir.SetTime(entry.Path, entry.ModTime); err != nil {
			return err
		}
		if entry.Kind == tree.Folder || entry.Kind == tree.File && entry.Mode&ownerRead == 0 {
			if err := dir.SetMode(entry.Path, entry.Mode); err != nil {
				return err
			}
		}
	}
	return nil
}

// setMetadata gives the entry have the mode and time of want, where they differ.
func setMetadata(dir *disk.Dir, have, want *tree.Entry) error {
	if !have.ModTime.Equal(want.ModTime) {
		if err := dir.SetTime(want.Path, want.ModTime); err != nil {
			return err
		}
	}
	if have.Mode == want.Mode || want.Kind == tree.Link {
		return nil
	}
	return dir.SetMode(want.Path, want.Mode)
}

// setTopMetadata sets the mode and time of the folder itself, unless modTime is zero.
func setTopMetadata(dir *disk.Dir, mode fs.FileMode, modTime time.Time) error {
	if modTime.IsZero() {
		return nil
	}
	info, err := dir.Lstat(".")
	if err != nil {
		return err
	}
	have := &tree.Entry{Mode: info.Mode().Perm(), ModTime: info.ModTime()}
	want := &tree.Entry{Path: ".", Kind: tree.Folder, Mode: mode, ModTime: modTime}
	return setMetadata(dir, have, want)
}
