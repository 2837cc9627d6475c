//go:build unix

package disk

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// noWait keeps the opening of a file from blocking, should it have become a FIFO.
const noWait = unix.O_NONBLOCK

const canReplaceOpenFiles = true

func openFile(name string, flag int, perm fs.FileMode) (*os.File, error) {
	return os.OpenFile(name, flag, perm)
}

func realPath(path string) (string, error)          { return filepath.EvalSymlinks(path) }
func checkEntryName(string) error                   { return nil }
func checkOutputName(string) error                  { return nil }
func hasIdentity(fs.FileInfo) bool                  { return true }
func rename(from, to string) error                  { return os.Rename(from, to) }
func renameIn(root *os.Root, from, to string) error { return root.Rename(from, to) }

// syncFile falls back to a plain fsync: on macOS, Go asks for a full sync, which a disk device refuses.
func syncFile(file *os.File) error {
	err := file.Sync()
	if errors.Is(err, unix.ENOTTY) {
		err = unix.Fsync(int(file.Fd()))
	}
	if err == unix.ENOTTY {
		return errors.ErrUnsupported
	}
	return err
}

func tryLock(file *os.File, _ string) (unlock func(), err error) {
	// The lock belongs to all copies of a descriptor, and lasts while one is open.
	holder, err := unix.FcntlInt(file.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	err = unix.Flock(holder, unix.LOCK_EX|unix.LOCK_NB)
	if err == nil {
		return func() { unix.Close(holder) }, nil
	}
	unix.Close(holder)
	if err == unix.EWOULDBLOCK || err == unix.EACCES { // the second is SMB's way to say it
		return nil, ErrBusy
	}
	return nil, errNoLocks
}

func stat(info fs.FileInfo) *syscall.Stat_t { return info.Sys().(*syscall.Stat_t) }

// allocated returns the space that a file takes.
func allocated(info fs.FileInfo) int64 { return stat(info).Blocks * 512 }

// sameDevice reports whether a and b are names of one block or character device.
func sameDevice(a, b fs.FileInfo) bool {
	return a.Mode()&fs.ModeDevice != 0 && a.Mode().Type() == b.Mode().Type() && stat(a).Rdev == stat(b).Rdev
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

func (s *subfolder) descriptor() (int, error) {
	if s.file == nil {
		file, err := s.Open(".")
		if err != nil {
			return 0, err
		}
		s.file = file
	}
	return int(s.file.Fd()), nil
}

func (s *subfolder) setTime(name string, t time.Time) error {
	folder, err := s.descriptor()
	if err != nil {
		return err
	}
	return setTimeAt(folder, name, t)
}

func setTimeAt(dir int, name string, t time.Time) error {
	modified, err := unix.TimeToTimespec(t)
	if err != nil {
		return errors.ErrUnsupported // this system cannot hold such a time
	}
	accessed := unix.NsecToTimespec(time.Now().UnixNano())
	return unix.UtimesNanoAt(dir, name, []unix.Timespec{accessed, modified}, unix.AT_SYMLINK_NOFOLLOW)
}
