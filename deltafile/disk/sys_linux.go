package disk

import (
	"errors"
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// exclusive makes the opening of a block device fail while it is mounted.
const exclusive = unix.O_EXCL

// canSyncMedium says that one call can stand for the syncing of many files.
const canSyncMedium = true

func syncMedium(file *os.File) error { return unix.Syncfs(int(file.Fd())) }

func startWriteback(file *os.File, offset, size int64) {
	_ = unix.SyncFileRange(int(file.Fd()), offset, size, unix.SYNC_FILE_RANGE_WRITE) // only a hint
}

func deviceSize(device *os.File) (int64, error) {
	position, err := device.Seek(0, io.SeekCurrent)
	if err != nil {
		return 0, err
	}
	size, err := device.Seek(0, io.SeekEnd)
	if err != nil {
		return 0, err
	}
	_, err = device.Seek(position, io.SeekStart)
	return size, err
}

func mediumAt(path string) medium {
	var s unix.Statfs_t
	if unix.Statfs(path, &s) != nil || s.Blocks == 0 {
		return unknownMedium
	}
	freeBlocks := s.Bavail
	if os.Geteuid() == 0 {
		freeBlocks = s.Bfree
	}
	return medium{
		free:     int64(freeBlocks) * int64(s.Bsize),
		hasHoles: s.Type != unix.MSDOS_SUPER_MAGIC && s.Type != unix.EXFAT_SUPER_MAGIC,
	}
}

func exchange(a, b string) error      { return renameWith(a, b, unix.RENAME_EXCHANGE) }
func renameNew(from, to string) error { return renameWith(from, to, unix.RENAME_NOREPLACE) }

func renameWith(from, to string, flags uint) error {
	err := unix.Renameat2(unix.AT_FDCWD, from, unix.AT_FDCWD, to, flags)
	if err == unix.EINVAL {
		return errors.ErrUnsupported
	}
	return err
}
