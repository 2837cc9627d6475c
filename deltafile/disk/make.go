package disk

import (
	"io"
	"os"
	"path"

	"rd/deltafile/internal/volume"
	"rd/format"
)

// The methods that make an entry report whether it has all the rights that it was
// to get, beyond its mode. The name must be free.

// Mkdir makes a folder.
func (d *Dir) Mkdir(entry string, rights Rights) (whole bool, err error) {
	if err := d.folder.Mkdir(entry, rights.permAtCreation(true)); err != nil {
		return false, d.cannot("create", entry, err)
	}
	err = withOpen(d.folder, entry, func(folder File) (err error) {
		whole, err = rights.give(folder, d.medium)
		return err
	})
	return whole, d.cannot("set the mode of", entry, err)
}

// MkdirLike makes a private folder whose entries inherit what they would in the
// folder with the given attributes, its chattr flags included.
func (d *Dir) MkdirLike(entry string, model *Attributes) (whole bool, err error) {
	if model.failure != nil {
		return false, d.cannot("create", entry, model.failure)
	}
	if err := d.folder.Mkdir(entry, ownerAll); err != nil {
		return false, d.cannot("create", entry, err)
	}
	if err := volume.CopyFlags(model.path, d.locate(entry)); err != nil {
		return false, d.cannot("create", entry, err)
	}
	err = withOpen(d.folder, entry, func(folder File) (err error) {
		whole, err = model.passOnLike(folder.system())
		return err
	})
	return whole, d.cannot("create", entry, err)
}

// Symlink makes a symbolic link, to which only an owner can be given.
func (d *Dir) Symlink(target, entry string, rights Rights) (whole bool, err error) {
	if err := rights.failure(); err != nil {
		return false, d.cannot("create", entry, err)
	}
	if err := d.folder.Symlink(target, entry); err != nil {
		return false, d.cannot("create", entry, err)
	}
	owner := rights.linkOwner()
	if owner == nil {
		return true, nil
	}
	whole, err = attempt(d.folder.Lchown(entry, owner.user, owner.group))
	return whole, d.cannot("set the owner of", entry, err)
}

// Link gives an existing file one more name.
func (d *Dir) Link(existing, entry string) error {
	return d.cannot("create", entry, d.folder.Link(existing, entry))
}

// LinkInto is Link for an entry of a mirror inside d.
//
// Deprecated: Use Link with the joined path.
func (d *Dir) LinkInto(existing, mirror, entry string) error {
	return d.cannot("create", entry, d.folder.Link(existing, path.Join(mirror, entry)))
}

// A NewFile is a file being made in a [Dir]. Pages of zeros become holes, where the medium has them.
type NewFile struct {
	writer fileWriter
	rights Rights
	medium Medium
}

// Create starts a file.
func (d *Dir) Create(entry string, rights Rights) (*NewFile, error) {
	file, err := d.folder.OpenFile(entry, os.O_WRONLY|os.O_CREATE|os.O_EXCL, rights.permAtCreation(false))
	if err != nil {
		return nil, d.cannot("create", entry, err)
	}
	writer := fileWriter{file: file, name: d.Path(entry), leavesHoles: !d.medium.lacksHoles}
	return &NewFile{writer: writer, rights: rights, medium: d.medium}, nil
}

// ReadBack reads a file that has been created, and may be unfinished. A hole at its end is zeros.
func (d *Dir) ReadBack(entry string, p []byte, offset int64) error {
	return d.cannot("read", entry, withOpen(d.folder, entry, func(file File) error {
		n, err := file.ReadAt(p, offset)
		clear(p[n:])
		if err == io.EOF {
			return nil
		}
		return err
	}))
}

func (f *NewFile) Write(p []byte) (int, error) { return f.writer.Write(p) }

// Finish gives the file its rights and closes it. It is durable after [Dir.SyncAll].
func (f *NewFile) Finish() (whole bool, err error) {
	whole, err = f.complete()
	if err != nil {
		f.Abandon()
		return false, err
	}
	return whole, f.writer.close()
}

func (f *NewFile) complete() (whole bool, err error) {
	if err := f.writer.extend(); err != nil {
		return false, err
	}
	whole, err = f.rights.give(f.writer.file, f.medium)
	if err != nil {
		return false, format.Cannot("set the mode of", f.writer.name, err)
	}
	if canSyncMedium() {
		return whole, nil
	}
	return whole, f.writer.sync()
}

// Abandon closes a file that will not be finished.
func (f *NewFile) Abandon() { f.writer.file.Close() }
