//go:build darwin

package disk

import (
	"os"

	"golang.org/x/sys/unix"
)

// DeviceSize returns the size of a block device.
func DeviceSize(f *os.File) (int64, error) {
	const getBlockSize, getBlockCount = 0x40046418, 0x40086419 // from sys/disk.h
	size, err := unix.IoctlGetInt(int(f.Fd()), getBlockSize)
	if err != nil {
		return 0, err
	}
	count, err := unix.IoctlGetInt(int(f.Fd()), getBlockCount)
	return int64(size) * int64(count), err
}

// FreeSpace returns the room on the medium that holds path, -1 if unknown, and
// whether holes may take none.
func FreeSpace(path string) (free int64, holes bool) {
	var s unix.Statfs_t
	if unix.Statfs(path, &s) != nil {
		return -1, true
	}
	return int64(s.Bavail) * int64(s.Bsize), unix.ByteSliceToString(s.Fstypename[:]) == "apfs"
}
