//go:build unix

package disk

import (
	"errors"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

// These foresee the system's answer to a change. Where they cannot tell, they pass.

// checkWritable returns an error unless entries can be made in a folder and renamed there.
func checkWritable(folder string) error {
	if protectionAt(folder).isFrozen {
		return ErrImmutable
	}
	err := unix.Faccessat(unix.AT_FDCWD, folder, unix.W_OK|unix.X_OK, unix.AT_EACCESS)
	if errors.Is(err, fs.ErrPermission) && mediumAt(folder).isReadOnly {
		return unix.EROFS
	}
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, unix.EROFS) {
		return err
	}
	return nil
}

// checkListable returns an error unless a folder's entries can be listed and looked at.
func checkListable(folder string) error { return checkAccess(folder, unix.R_OK|unix.X_OK) }

// checkOpenable returns an error unless a pipe or device can be opened for writing.
func checkOpenable(path string) error { return checkAccess(path, unix.W_OK) }

func checkAccess(path string, rights uint32) error {
	if err := unix.Faccessat(unix.AT_FDCWD, path, rights, unix.AT_EACCESS); errors.Is(err, fs.ErrPermission) {
		return err
	}
	return nil
}

// checkRemovable returns an error unless an entry of a writable folder can be removed or replaced.
func checkRemovable(path string, info, folder fs.FileInfo) error {
	switch {
	case isMountPoint(path, info):
		return ErrMountPoint
	case protectionAt(path).isFrozen:
		return ErrImmutable
	case folder.Mode()&fs.ModeSticky != 0 && !isMine(info) && !isMine(folder):
		return unix.EPERM
	}
	return nil
}

// checkModeChange returns an error unless the mode of a file or folder can be set.
func checkModeChange(path string, info fs.FileInfo) error {
	switch {
	case protectionAt(path).isFrozen:
		return ErrImmutable
	case mediumAt(path).isReadOnly:
		return unix.EROFS
	case !isMine(info):
		return ErrNotOwner
	}
	return nil
}

// isMine reports whether this process has an owner's rights to an entry.
func isMine(info fs.FileInfo) bool {
	user := os.Geteuid()
	return user == 0 || user == ownerOf(info).user
}

// A protection is what shields an entry beyond its mode.
type protection struct {
	isFrozen    bool // immutable, or append-only
	isMountRoot bool
}

// isMountPoint reports whether something is mounted at path, by a bind mount too.
func isMountPoint(path string, info fs.FileInfo) bool {
	if protectionAt(path).isMountRoot {
		return true
	}
	if !info.IsDir() {
		return false
	}
	// This also finds the subvolumes of btrfs, into which nothing can be renamed.
	parent, err := os.Lstat(below(path, ".."))
	return err == nil && stat(parent).Dev != stat(info).Dev
}
