package disk

import (
	"io/fs"
	"os"
)

// A NewFile is a file being made in a [Dir]. Pages of zeros become holes.
type NewFile struct{ writer fileWriter }

// Create makes a file that only its owner can read. The name must be free.
func (d *Dir) Create(entry string) (*NewFile, error) {
	file, err := d.folder.OpenFile(entry, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return nil, d.cannot("create", entry, err)
	}
	return &NewFile{fileWriter{file: file, name: d.Path(entry), leavesHoles: true}}, nil
}

func (f *NewFile) Write(p []byte) (int, error) { return f.writer.Write(p) }

// KeepOwner gives the file the owner of the one that it is to replace, if that is allowed.
func (f *NewFile) KeepOwner(replaced fs.FileInfo) { keepOwner(f.writer.file.system(), replaced) }

// Finish sets the file's mode and closes it. It is durable after [Dir.SyncAll].
func (f *NewFile) Finish(mode fs.FileMode) error {
	if err := f.complete(mode); err != nil {
		f.Abandon()
		return err
	}
	return f.writer.close()
}

func (f *NewFile) complete(mode fs.FileMode) error {
	if err := f.writer.extend(); err != nil {
		return err
	}
	if err := f.writer.setMode(mode); err != nil {
		return err
	}
	if canSyncMedium {
		return nil
	}
	return f.writer.sync()
}

// Abandon closes a file that will not be finished.
func (f *NewFile) Abandon() { f.writer.file.Close() }
