package disk

import (
	"errors"
	"io/fs"
	"os"
	"time"

	"rd/format"
	"rd/format/tree"
)

// A Dir is an open folder, to be listed, read and changed. Nothing that is done
// through it can reach outside it. An entry's path is slash-separated, and "."
// is the folder itself.
type Dir struct {
	tree.Dir
	folder Folder
	// top is opened before anything is written: syncing the medium reports only
	// the failures since its descriptor was opened.
	top      File
	location string // for the system; Name may be that of what the folder will become
	medium   Medium
	reserved reservation
}

func openDir(parent Entries, entry, location, name string) (*Dir, error) {
	folder, err := parent.OpenFolder(entry)
	if err != nil {
		return nil, format.Cannot("open", name, err)
	}
	top, err := folder.OpenFile(".", os.O_RDONLY, 0)
	if err != nil {
		folder.Close()
		return nil, format.Cannot("open", name, err)
	}
	return &Dir{
		Dir:      tree.Dir{FS: folderFS{folder}, Name: name},
		folder:   folder,
		top:      top,
		location: location,
		medium:   mediumAt(location),
	}, nil
}

// OpenMirror opens a folder inside d that stands in for d: its errors name its
// entries as if they were d's own.
func (d *Dir) OpenMirror(entry string) (*Dir, error) {
	return openDir(d.folder, entry, d.locate(entry), d.Name)
}

// Close releases the folder.
func (d *Dir) Close() error {
	d.top.Close()
	return d.folder.Close()
}

// Folder returns the folder itself, for steps whose refusal is to be seen as the system gives it.
func (d *Dir) Folder() Folder { return d.folder }

// locate returns the system's path of an entry, for the calls that only look.
func (d *Dir) locate(entry string) string { return below(d.location, entry) }

// Lstat describes an entry without following a link.
func (d *Dir) Lstat(entry string) (fs.FileInfo, error) {
	info, err := d.folder.Lstat(entry)
	return info, d.cannot("read", entry, err)
}

// Names returns those of a folder's entries, as the medium spells them.
func (d *Dir) Names(folder string) (names []string, err error) {
	err = withOpen(d.folder, folder, func(file File) error {
		names, err = file.system().Readdirnames(-1)
		return err
	})
	return names, d.cannot("read", folder, err)
}

// Lock takes a lock through a file, which it makes if need be. Unlike the lock of
// [Job.Lock], it holds across the machines that share a network file system.
func (d *Dir) Lock(entry string) (unlock func(), err error) {
	file, err := d.folder.OpenFile(entry, os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return nil, d.cannot("update", ".", err)
	}
	defer file.Close()
	unlock, err = lockIfPossible(file, d.locate(entry))
	return unlock, d.cannot("update", ".", err)
}

// Remove removes a file, a link or an empty folder.
func (d *Dir) Remove(entry string) error {
	return d.cannot("remove", entry, d.folder.Remove(entry))
}

// RemoveAll removes an entry and all below it, read-only folders too.
func (d *Dir) RemoveAll(entry string) error {
	return d.cannot("remove", entry, removeAll(d.folder, entry, d.locate(entry)))
}

// Rename gives an entry the path to, and replaces any file or link there.
func (d *Dir) Rename(from, to string) error {
	return d.cannot("replace", to, d.folder.Rename(from, to))
}

// SetMode sets the permission bits of a file or folder, if the medium can hold them.
// Its set-id and sticky bits stay.
func (d *Dir) SetMode(entry string, perm fs.FileMode) error {
	info, err := d.Lstat(entry)
	if err != nil {
		return err
	}
	return d.cannot("set the mode of", entry, d.medium.ifHasModes(d.folder.Chmod(entry, perm|info.Mode()&specialBits)))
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
	if statErr != nil || d.folder.Chmod(folder, info.Mode()|ownerAll) != nil {
		return err
	}
	return step()
}

// SyncNames makes the names in one folder durable.
func (d *Dir) SyncNames(folder string) error {
	if folder == "." { // by now its mode may forbid opening it
		return d.cannot("sync", ".", ifSupported(d.top.Sync()))
	}
	return d.cannot("sync", ".", syncNames(d.folder, folder))
}

// SyncAll makes durable all that was done through d.
func (d *Dir) SyncAll() error {
	if err := d.top.SyncMedium(); err != nil && !errors.Is(err, errors.ErrUnsupported) {
		return d.cannot("sync", ".", err)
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
