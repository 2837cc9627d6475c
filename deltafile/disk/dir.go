package disk

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"rd/format"
	"rd/format/tree"
)

// A Dir is an open folder, to be listed, read and changed. Nothing that is done
// through it can reach outside it. An entry's path is slash-separated, and "."
// is the folder itself.
type Dir struct {
	tree.Dir
	folder   Folder
	location string // for the system; Name may be that of what the folder will become
}

func openDir(parent Entries, entry, location, name string) (*Dir, error) {
	folder, err := parent.OpenFolder(entry)
	if err != nil {
		return nil, format.Cannot("open", name, err)
	}
	return &Dir{Dir: tree.Dir{FS: folderFS{folder}, Name: name}, folder: folder, location: location}, nil
}

// OpenMirror opens a folder inside d that stands in for d: its errors name its
// entries as if they were d's own.
func (d *Dir) OpenMirror(entry string) (*Dir, error) {
	return openDir(d.folder, entry, filepath.Join(d.location, entry), d.Name)
}

// Close releases the folder.
func (d *Dir) Close() error { return d.folder.Close() }

// Lstat describes an entry without following a link.
func (d *Dir) Lstat(entry string) (fs.FileInfo, error) {
	info, err := d.folder.Lstat(entry)
	return info, d.cannot("read", entry, err)
}

// HasOtherNames reports whether a file has hard links, or may have.
func (d *Dir) HasOtherNames(entry string) bool {
	info, err := d.Lstat(entry)
	return err != nil || hasOtherNames(info)
}

// IsOnOtherMedium reports whether an entry lies on another file system than the folder.
func (d *Dir) IsOnOtherMedium(entry string) bool {
	top, err := d.Lstat(".")
	if err != nil {
		return false
	}
	info, err := d.Lstat(entry)
	return err == nil && !sameMedium(top, info)
}

// CheckRoom returns a [RoomError] unless need fits, once the entry leftovers is removed.
func (d *Dir) CheckRoom(need Space, leftovers string) error {
	return d.cannot("write", ".", checkRoom(d.location, filepath.Join(d.location, leftovers), need))
}

// Mkdir makes a folder that only its owner can enter.
func (d *Dir) Mkdir(entry string) error {
	return d.cannot("create", entry, d.folder.Mkdir(entry, 0o700))
}

// Symlink makes a symbolic link.
func (d *Dir) Symlink(target, entry string) error {
	return d.cannot("create", entry, d.folder.Symlink(target, entry))
}

// Remove removes a file, a link or an empty folder.
func (d *Dir) Remove(entry string) error {
	return d.cannot("remove", entry, d.folder.Remove(entry))
}

// RemoveAll removes an entry and all below it, read-only folders too.
func (d *Dir) RemoveAll(entry string) error {
	return d.cannot("remove", entry, removeAll(d.folder, entry))
}

// Rename gives an entry the path to, and replaces any file or link there.
func (d *Dir) Rename(from, to string) error {
	return d.cannot("replace", to, d.folder.Rename(from, to))
}

// SetMode sets the permission bits of a file or folder, if the medium can hold them.
func (d *Dir) SetMode(entry string, mode fs.FileMode) error {
	return d.cannot("set the mode of", entry, ifSupported(d.folder.Chmod(entry, mode)))
}

// SetTime sets an entry's modification time, if the medium can hold it.
func (d *Dir) SetTime(entry string, t time.Time) error {
	return d.cannot("set the time of", entry, ifSupported(d.folder.SetTime(entry, t)))
}

// WhileWritable runs a step that changes the names in a folder. If the folder
// turns out to be read-only, it is made writable, and stays so.
func (d *Dir) WhileWritable(folder string, step func() error) error {
	err := step()
	if !errors.Is(err, fs.ErrPermission) {
		return err
	}
	info, statErr := d.Lstat(folder)
	if statErr != nil || d.folder.Chmod(folder, info.Mode()|0o700) != nil {
		return err
	}
	return step()
}

// SyncNames makes the names in one folder durable.
func (d *Dir) SyncNames(folder string) error {
	return d.cannot("sync", ".", syncNames(d.folder, folder))
}

// SyncAll makes durable all that was done through d.
func (d *Dir) SyncAll() error {
	if canSyncMedium {
		if err := withOpen(d.folder, ".", File.SyncMedium); err != nil {
			return d.cannot("sync", ".", err)
		}
	}
	return d.SyncNames(".") // FUSE passes only this on to its medium
}

func (d *Dir) cannot(op, entry string, err error) error {
	if err == nil {
		return nil
	}
	return format.Cannot(op, d.Path(entry), err)
}

func syncNames(parent Entries, folder string) error {
	if !canSyncFolders {
		return nil
	}
	return withOpen(parent, folder, func(file File) error { return ifSupported(file.Sync()) })
}

func withOpen(parent Entries, name string, use func(File) error) error {
	file, err := parent.OpenFile(name, os.O_RDONLY, 0)
	if err != nil {
		return err
	}
	defer file.Close()
	return use(file)
}

// A folderFS is a Folder as an [fs.FS]. Unlike most, it takes names that are not UTF-8.
type folderFS struct{ folder Folder }

func (f folderFS) Open(name string) (fs.File, error) {
	file, err := f.folder.OpenFile(name, os.O_RDONLY, 0)
	if err != nil {
		return nil, err
	}
	return sparseFile{file}, nil
}

func (f folderFS) ReadLink(name string) (string, error)   { return f.folder.Readlink(name) }
func (f folderFS) Lstat(name string) (fs.FileInfo, error) { return f.folder.Lstat(name) }
