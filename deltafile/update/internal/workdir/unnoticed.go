package workdir

import (
	"errors"
	"io/fs"
	"path"

	"rd/deltafile/disk"
	"rd/deltafile/update/internal/snapshot"
	"rd/format"
)

// A work folder comes before the log and goes after it, so nothing can record that its
// parent was made writable for it. The parent itself shows that, by a set-user-id bit,
// which has no meaning on a folder.
const lentBits = 0o200 | fs.ModeSetuid

func makeFolder(dir *disk.Dir, folder string) error {
	return unnoticed(dir, path.Dir(folder), func() error {
		_, err := dir.Mkdir(folder, private)
		return err
	})
}

func removeFolder(dir *disk.Dir, folder string) error {
	if info, err := snapshot.Lookup(dir, folder); info == nil {
		return err
	}
	return unnoticed(dir, path.Dir(folder), func() error {
		return retry(func() error { return dir.RemoveAll(folder) })
	})
}

// unnoticed runs a step that changes the names in a folder, even a read-only one, and leaves
// the folder's mode and time as they were.
func unnoticed(dir *disk.Dir, folder string, step func() error) error {
	before, err := dir.Lstat(folder)
	if err != nil {
		return err
	}
	err = step()
	if errors.Is(err, fs.ErrPermission) && before.Mode()&0o200 == 0 && dir.Folder().Chmod(folder, before.Mode()|lentBits) == nil {
		err = step()
		if err := retry(func() error { return dir.Folder().Chmod(folder, before.Mode()) }); err != nil {
			return format.Cannot("set the mode of", dir.Path(folder), err)
		}
	}
	timeErr := retry(func() error { return dir.SetTime(folder, before.ModTime()) })
	if err != nil {
		return err
	}
	return timeErr
}

// retry gives a second chance to a step whose failure could not be taken back.
func retry(step func() error) error {
	if step() == nil {
		return nil
	}
	return step()
}

// IsLent reports whether a mode may be that of a read-only folder which a killed run has left writable.
func IsLent(mode fs.FileMode) bool { return mode&lentBits == lentBits }

// TakeBackLent makes such a folder read-only again.
func TakeBackLent(dir *disk.Dir, folder string) error {
	info, err := dir.Lstat(folder)
	if err != nil || !IsLent(info.Mode()) {
		return err
	}
	return format.Cannot("set the mode of", dir.Path(folder), dir.Folder().Chmod(folder, info.Mode()&^lentBits))
}
