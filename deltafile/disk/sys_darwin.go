package disk

import (
	"os"

	"golang.org/x/sys/unix"
)

func deviceSize(device *os.File) (int64, error) {
	const getBlockSize, getBlockCount = 0x40046418, 0x40086419 // from sys/disk.h
	size, err := unix.IoctlGetInt(int(device.Fd()), getBlockSize)
	if err != nil {
		return 0, err
	}
	count, err := unix.IoctlGetInt(int(device.Fd()), getBlockCount)
	return int64(size) * int64(count), err
}

func mediumAt(path string) medium {
	var s unix.Statfs_t
	if unix.Statfs(path, &s) != nil {
		return unknownMedium
	}
	return medium{
		free:     int64(s.Bavail) * int64(s.Bsize),
		hasHoles: unix.ByteSliceToString(s.Fstypename[:]) == "apfs",
	}
}
