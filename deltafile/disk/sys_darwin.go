package disk

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/sys/unix"

	"rd/format/tree"
)

const errNoAttribute = unix.ENOATTR

func deviceSize(device *os.File) (int64, error) {
	const getBlockSize, getBlockCount = 0x40046418, 0x40086419 // from sys/disk.h
	size, err := unix.IoctlGetInt(int(device.Fd()), getBlockSize)
	if err != nil {
		return 0, err
	}
	count, err := unix.IoctlGetInt(int(device.Fd()), getBlockCount)
	return int64(size) * int64(count), err
}

// isRawDisk tells the character device that every disk has beside its block device. It
// takes only whole blocks.
func isRawDisk(info fs.FileInfo) bool {
	if info.Mode()&fs.ModeCharDevice == 0 {
		return false
	}
	disks, _ := filepath.Glob("/dev/rdisk*") // the pattern is valid
	return slices.ContainsFunc(disks, func(name string) bool {
		disk, err := os.Stat(name)
		return err == nil && sameDevice(info, disk)
	})
}

func renameNew(from, to string) error { return errors.ErrUnsupported }

func mediumAt(path string) Medium {
	var s unix.Statfs_t
	if unix.Statfs(path, &s) != nil {
		return unknownMedium
	}
	m := unknownMedium
	m.id = uint64(uint32(s.Fsid.Val[0]))
	m.isReadOnly = s.Flags&unix.MNT_RDONLY != 0
	m.free = int64(s.Bavail) * int64(s.Bsize)
	kind := unix.ByteSliceToString(s.Fstypename[:])
	m.lacksHoles = kind != "apfs"
	switch kind {
	case "msdos":
		m.markAsFAT()
		m.largestFile = largestFATFile
	case "exfat":
		m.markAsFAT()
	case "ntfs":
		m.InventsModes = true
	}
	m.isFAT = false // macOS stands in for the links and the names that FAT lacks
	return m
}

func protectionAt(path string) protection {
	const frozen = unix.UF_IMMUTABLE | unix.UF_APPEND | unix.SF_IMMUTABLE | unix.SF_APPEND
	var s unix.Stat_t
	return protection{isFrozen: unix.Lstat(path, &s) == nil && s.Flags&frozen != 0}
}

// overlaps reports whether written is the device that input is, or lies on.
func overlaps(written, input fs.FileInfo) bool {
	if sameDevice(written, input) {
		return true
	}
	return isDevice(written) && !isDevice(input) && stat(input).Dev == stat(written).Rdev
}

func (s *subfolder) makeNode(name string, node tree.Node) error {
	return makeNode(filepath.Join(s.Name(), name), node)
}
