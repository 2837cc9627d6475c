package volume

import (
	"fmt"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

// ZoneOf returns the zone that the entries of a folder are in.
func ZoneOf(folder string) (Zone, error) {
	var info unix.Stat_t
	if err := unix.Stat(folder, &info); err != nil {
		return Zone{}, &fs.PathError{Op: "read", Path: folder, Err: err}
	}
	return Zone{device: uint64(info.Dev)}, nil
}

const copiedFlags = unix.UF_NODUMP | unix.UF_HIDDEN | unix.UF_OPAQUE

// HaveSameFlags reports whether two files agree in the flags that [CopyFlags] copies.
func HaveSameFlags(a, b string) (bool, error) {
	var statOfA, statOfB unix.Stat_t
	if err := unix.Lstat(a, &statOfA); err != nil {
		return false, &fs.PathError{Op: "read the flags of", Path: a, Err: err}
	}
	if err := unix.Lstat(b, &statOfB); err != nil {
		return false, &fs.PathError{Op: "read the flags of", Path: b, Err: err}
	}
	return statOfA.Flags&copiedFlags == statOfB.Flags&copiedFlags, nil
}

// CopyFlags gives the still empty file or folder to the chflags flags of from, and clears those that
// from lacks. It never copies immutable or append-only, nor a flag that describes the content.
func CopyFlags(from, to string) error {
	var model, made unix.Stat_t
	if err := unix.Lstat(from, &model); err != nil {
		return &fs.PathError{Op: "read the flags of", Path: from, Err: err}
	}
	if err := unix.Lstat(to, &made); err != nil {
		return &fs.PathError{Op: "read the flags of", Path: to, Err: err}
	}
	flags := made.Flags&^copiedFlags | model.Flags&copiedFlags
	if kind := made.Mode & unix.S_IFMT; flags == made.Flags || kind != unix.S_IFREG && kind != unix.S_IFDIR {
		return nil
	}
	file, err := os.OpenFile(to, os.O_RDONLY|unix.O_NOFOLLOW|unix.O_NONBLOCK, 0)
	if err != nil {
		return unlessRefused(err)
	}
	defer file.Close()
	return unlessRefused(unix.Fchflags(int(file.Fd()), int(flags)))
}

// IdentityOf returns the identity of the file that path leads to. A device has none.
func IdentityOf(path string) Identity {
	var info unix.Stat_t
	if unix.Stat(path, &info) != nil || info.Mode&unix.S_IFMT != unix.S_IFREG {
		return Identity{}
	}
	return Identity{Text: fmt.Sprintf("inode %d born %d on device %d", info.Ino, info.Btim.Nano(), info.Dev)}
}

// SectorsOf returns the physical sectors of a block device, or the usual sectors for a file.
func SectorsOf(path string) Sectors {
	const getPhysicalBlockSize = 0x4004644d // from sys/disk.h
	size := 0
	if device, err := os.OpenFile(path, os.O_RDONLY|unix.O_NONBLOCK, 0); err == nil {
		defer device.Close()
		size, _ = unix.IoctlGetInt(int(device.Fd()), getPhysicalBlockSize)
	}
	return Sectors{Size: max(int64(size), leastSectorSize)}
}
