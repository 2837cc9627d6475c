//go:build unix

package disk

import (
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"rd/deltafile/internal/metadata"
	"rd/deltafile/internal/privilege"
	"rd/format/tree"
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
	case folder.Mode()&fs.ModeSticky != 0 && !mayRemoveFromSticky(path, info, folder):
		return unix.EPERM
	}
	return nil
}

// checkModeChange returns an error unless the mode of a file or folder can be set.
func checkModeChange(path string, info fs.FileInfo) error {
	switch {
	case protectionAt(path).isFrozen:
		return ErrImmutable
	case isReadOnly(path):
		return unix.EROFS
	case !isMine(info) && !mayActAsOwner(path, info):
		return ErrNotOwner
	}
	return nil
}

// checkFileWritable returns an error unless a file can be opened for writing. It does not open the file.
func checkFileWritable(path string) error {
	switch {
	case protectionAt(path).isFrozen:
		return ErrImmutable
	case isReadOnly(path):
		return unix.EROFS
	}
	return checkAccess(path, unix.W_OK)
}

// isReadOnly reports whether an entry lies in a mount or a btrfs subvolume that is read-only.
func isReadOnly(path string) bool {
	return mediumAt(path).isReadOnly || unix.Faccessat(unix.AT_FDCWD, path, unix.W_OK, unix.AT_EACCESS) == unix.EROFS
}

func isMine(info fs.FileInfo) bool { return ownerOf(info).user == os.Geteuid() }

// mayActAsOwner reports whether this process has an owner's rights to another user's entry.
func mayActAsOwner(path string, info fs.FileInfo) bool {
	return privilege.Has(privilege.Fowner) && !privilege.HidesOwner(path, stat(info).Uid)
}

func mayRemoveFromSticky(path string, info, folder fs.FileInfo) bool {
	return isMine(info) || isMine(folder) || mayActAsOwner(path, info) && privilege.MapsGroup(stat(info).Gid)
}

// checkExtra returns an error unless a new entry in a folder can be given its metadata, and be such a node.
func checkExtra(folder string, medium Medium, extra *tree.Extra, node tree.Node) error {
	if medium.InventsModes {
		return ErrNoExtras
	}
	if !mapsAllIDs(extra) || !mayGiveAway(extra) || node.IsDevice() && !privilege.HasOnHost(privilege.Mknod) {
		return ErrNeedsRoot
	}
	for _, attribute := range extra.Attributes {
		if metadata.IsGivenBySystem(attribute.Name) && attribute.Name != metadata.IMA {
			continue
		}
		if _, err := unix.Getxattr(folder, attribute.Name, nil); errors.Is(err, errors.ErrUnsupported) {
			return ErrNoExtras
		}
		if !maySetAttribute(attribute.Name) {
			return ErrNeedsRoot
		}
	}
	return nil
}

// mapsAllIDs reports whether the user namespace has every user and group that the metadata names.
func mapsAllIDs(extra *tree.Extra) bool {
	users, groups := metadata.IDs(extra)
	return !slices.ContainsFunc(users, func(id uint32) bool { return !privilege.MapsUser(id) }) &&
		!slices.ContainsFunc(groups, func(id uint32) bool { return !privilege.MapsGroup(id) })
}

// mayGiveAway reports whether this process can give a new entry its owner, and then its mode.
func mayGiveAway(extra *tree.Extra) bool {
	if int(extra.User) != os.Geteuid() && !(privilege.Has(privilege.Chown) && privilege.Has(privilege.Fowner)) {
		return false
	}
	if privilege.Has(privilege.Chown) && (extra.Bits&fs.ModeSetgid == 0 || privilege.Has(privilege.Fsetid)) {
		return true
	}
	groups, _ := os.Getgroups()
	return slices.Contains(append(groups, os.Getegid()), int(extra.Group))
}

func maySetAttribute(name string) bool {
	switch {
	case name == metadata.Capabilities:
		return privilege.Has(privilege.Setfcap)
	case strings.HasPrefix(name, "security."), strings.HasPrefix(name, "trusted."):
		return privilege.HasOnHost(privilege.SysAdmin)
	}
	return true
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
	parent, err := os.Lstat(below(path, ".."))
	if err != nil || stat(parent).Dev == stat(info).Dev {
		return false
	}
	isSubvolume := mediumAt(path).isBtrfs && mediumAt(below(path, "..")).isBtrfs
	return !isSubvolume
}
