// Package disk is how rd reads and changes the disk.
//
// A [Job] holds the inputs and outputs of one command. It never lets an output
// harm an input, and gives an output its name only once it is whole and on the
// disk. A [Dir] is a folder that nothing can lead out of.
//
// Content is read and written, and names, modes and times are changed, through an
// [FS]. All that differs between systems is kept here. Errors that concern a file are [format.FileError]s.
package disk

import (
	"io"
	"io/fs"
	"os"
	"time"

	"rd/format/tree"
)

// An FS is the file system. To watch or fail its steps, wrap [OS] by embedding it:
// later releases may add methods to these interfaces.
type FS interface {
	Entries
}

// A Folder is an open folder. Its names are slash-separated, and neither they nor
// links can lead out of it. It is safe for concurrent use.
type Folder interface {
	Entries
	io.Closer
}

// Entries are the operations on names, as in package os.
type Entries interface {
	OpenFile(name string, flag int, perm fs.FileMode) (File, error)
	OpenFolder(name string) (Folder, error)
	Lstat(name string) (fs.FileInfo, error)
	Readlink(name string) (string, error)

	Mkdir(name string, perm fs.FileMode) error
	Symlink(target, name string) error
	Link(existing, name string) error
	// MakeNode makes a FIFO or device that only its owner can use.
	MakeNode(name string, node tree.Node) error
	Remove(name string) error
	Rename(from, to string) error
	// RenameNew renames unless to exists, or returns [errors.ErrUnsupported].
	RenameNew(from, to string) error
	// Exchange swaps two names in one step, or returns [errors.ErrUnsupported].
	Exchange(a, b string) error
	Chmod(name string, mode fs.FileMode) error
	Lchown(name string, uid, gid int) error
	// SetTime sets the modification time, never following a link.
	SetTime(name string, t time.Time) error

	sealed()
}

// A File is an open file, folder, pipe or device, as in package os.
type File interface {
	fs.ReadDirFile
	io.ReaderAt
	io.Writer
	io.WriterAt
	Truncate(size int64) error
	Chmod(mode fs.FileMode) error
	// Sync makes a file's content durable, or a folder's names.
	Sync() error
	// SyncMedium makes durable all that was written to the medium that holds the
	// file, or returns [errors.ErrUnsupported].
	SyncMedium() error

	system() *os.File
}
