//go:build linux

package disk

import (
	"errors"
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// Exclusive makes the opening of a block device fail while it is mounted.
const Exclusive = unix.O_EXCL

const syncsInBulk = true

func syncAll(dir *os.File) error {
	if err := unix.Syncfs(int(dir.Fd())); err != nil {
		return err
	}
	return syncNames(dir) // FUSE passes only this on to its medium
}

func startWriteback(f *os.File, offset, size int64) {
	_ = unix.SyncFileRange(int(f.Fd()), offset, size, unix.SYNC_FILE_RANGE_WRITE) // only a hint
}

// DeviceSize returns the size of a block device.
func DeviceSize(f *os.File) (int64, error) {
	at, err := f.Seek(0, io.SeekCurrent)
	if err != nil {
		return 0, err
	}
	size, err := f.Seek(0, io.SeekEnd)
	if err == nil {
		_, err = f.Seek(at, io.SeekStart)
	}
	return size, err
}

// FreeSpace returns the room on the medium that holds path, -1 if unknown, and
// whether holes may take none.
func FreeSpace(path string) (free int64, holes bool) {
	var s unix.Statfs_t
	if unix.Statfs(path, &s) != nil || s.Blocks == 0 {
		return -1, true
	}
	if os.Geteuid() == 0 {
		s.Bavail = s.Bfree
	}
	return int64(s.Bavail) * int64(s.Bsize), s.Type != unix.MSDOS_SUPER_MAGIC && s.Type != unix.EXFAT_SUPER_MAGIC
}

func rename2(from, to string, flags uint) error {
	err := unix.Renameat2(unix.AT_FDCWD, from, unix.AT_FDCWD, to, flags)
	if err == unix.EINVAL {
		return errors.ErrUnsupported
	}
	return err
}

// Exchange swaps two names in one step, or returns [errors.ErrUnsupported].
func Exchange(a, b string) error { return rename2(a, b, unix.RENAME_EXCHANGE) }

// RenameNew renames unless to exists, or returns [errors.ErrUnsupported].
func RenameNew(from, to string) error { return rename2(from, to, unix.RENAME_NOREPLACE) }
