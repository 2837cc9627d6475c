//go:build unix

package disk

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// noWait keeps the opening of a file from blocking, should it have become a FIFO.
const noWait = unix.O_NONBLOCK

// canSyncFolders says that a folder's names have to be synced, and can be.
const canSyncFolders = true

// lock takes an exclusive lock on a file or folder until unlock is called or the
// process dies. Where the medium has no locks it succeeds.
func lock(path string) (unlock func(), err error) {
	file, err := os.OpenFile(path, os.O_RDONLY|noWait, 0)
	if err != nil {
		return nil, err
	}
	err = unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB)
	// The holder before us may have removed or replaced what we opened.
	opened, _ := file.Stat()
	named, _ := os.Stat(path)
	if errors.Is(err, unix.EWOULDBLOCK) || !os.SameFile(opened, named) {
		file.Close()
		return nil, ErrBusy
	}
	return func() { file.Close() }, nil
}

func stat(info fs.FileInfo) *syscall.Stat_t { return info.Sys().(*syscall.Stat_t) }

// allocated returns the space that a file takes.
func allocated(info fs.FileInfo) int64 { return stat(info).Blocks * 512 }

// sameFile reports whether a and b are one file, or two names of one block device.
func sameFile(a, b fs.FileInfo) bool {
	if isDevice(a) && isDevice(b) {
		return stat(a).Rdev == stat(b).Rdev
	}
	return os.SameFile(a, b)
}

func hasOtherNames(info fs.FileInfo) bool { return stat(info).Nlink > 1 }

func sameMedium(a, b fs.FileInfo) bool { return stat(a).Dev == stat(b).Dev }

// liesOn reports whether file is stored on the block device.
func liesOn(file, device fs.FileInfo) bool {
	return file.Mode().IsRegular() && stat(file).Dev == stat(device).Rdev
}

// keepOwner gives file the owner of the one that it replaces, if that is allowed.
func keepOwner(file *os.File, replaced fs.FileInfo) {
	_ = file.Chown(int(stat(replaced).Uid), int(stat(replaced).Gid))
}

// holeAt returns how many bytes from offset are known to be a hole.
func holeAt(file *os.File, offset int64) int64 {
	next, err := file.Seek(offset, unix.SEEK_DATA)
	if errors.Is(err, unix.ENXIO) {
		next, err = file.Seek(0, io.SeekEnd)
	}
	if err != nil {
		return 0
	}
	return max(next-offset, 0)
}

func setTime(path string, t time.Time) error { return setTimeAt(unix.AT_FDCWD, path, t) }

func (s *subfolder) setTime(name string, t time.Time) error {
	if s.file == nil {
		file, err := s.Open(".")
		if err != nil {
			return err
		}
		s.file = file
	}
	return setTimeAt(int(s.file.Fd()), name, t)
}

func setTimeAt(dir int, name string, t time.Time) error {
	modified, err := unix.TimeToTimespec(t)
	if err != nil {
		return errors.ErrUnsupported // this system cannot hold such a time
	}
	accessed := unix.NsecToTimespec(time.Now().UnixNano())
	return unix.UtimesNanoAt(dir, name, []unix.Timespec{accessed, modified}, unix.AT_SYMLINK_NOFOLLOW)
}
