// Package disk is the seam between rd and the file system. Whatever reads a file
// or changes the disk goes through [Do], so that a test can fail each step in turn,
// and whatever differs between systems is kept here.
package disk

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
)

// Fault is for tests. If it is set and returns an error, the step fails with it.
var Fault func(verb, name string) error

// Do runs one step. Its error is a [fs.PathError] with the given verb and name:
// the one that the user knows, which is never that of a temporary file.
func Do(verb, name string, step func() error) error {
	if Fault != nil {
		if err := Fault(verb, name); err != nil {
			return Blame(verb, name, err)
		}
	}
	return Blame(verb, name, step())
}

// Blame returns err as the failure to do verb to name.
func Blame(verb, name string, err error) error {
	if err == nil {
		return nil
	}
	switch e := err.(type) {
	case *fs.PathError:
		err = e.Err
	case *os.LinkError:
		err = e.Err
	}
	return &fs.PathError{Op: verb, Path: name, Err: err}
}

// ErrBusy means that another process holds a lock.
var ErrBusy = errors.New("another rd is working on it")

// IfSupported drops an error which says only that the medium cannot do that.
func IfSupported(err error) error {
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EPERM) || errors.Is(err, syscall.EINVAL) {
		return nil
	}
	return err
}

// IsDevice reports whether info is that of a block device.
func IsDevice(info fs.FileInfo) bool { return info.Mode().Type() == fs.ModeDevice }

// SyncFolder makes the names in a folder durable.
func SyncFolder(path, name string) error {
	return Do("sync", name, func() error { return withFolder(path, syncNames) })
}

// SyncAll makes durable all that was written below a folder, given that each
// file was closed by [File.CloseInBulk].
func SyncAll(path, name string) error {
	return Do("sync", name, func() error { return withFolder(path, syncAll) })
}

func withFolder(path string, use func(*os.File) error) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	defer dir.Close()
	return use(dir)
}

// RemoveAll removes path and all below it, read-only folders too.
func RemoveAll(root *os.Root, path, name string) error {
	return Do("remove", name, func() error {
		if root.RemoveAll(path) == nil {
			return nil
		}
		makeWritable(root, path)
		return root.RemoveAll(path)
	})
}

// makeWritable does what it can: the removal that follows reports what is left.
func makeWritable(parent *os.Root, name string) {
	if info, err := parent.Lstat(name); err != nil || !info.IsDir() || parent.Chmod(name, 0o700) != nil {
		return
	}
	root, err := parent.OpenRoot(name)
	if err != nil {
		return
	}
	defer root.Close()
	entries, _ := fs.ReadDir(root.FS(), ".")
	for _, entry := range entries {
		makeWritable(root, entry.Name())
	}
}
