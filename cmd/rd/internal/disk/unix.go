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

// NoWait keeps the opening of a file from blocking, should it have become a FIFO.
const NoWait = unix.O_NONBLOCK

// Lock takes an exclusive lock on a file or folder until unlock is called or the
// process dies. Where the medium has no locks it succeeds.
func Lock(path string) (unlock func(), err error) {
	f, err := os.OpenFile(path, os.O_RDONLY|NoWait, 0)
	if err != nil {
		return nil, err
	}
	busy := errors.Is(unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK)
	// The holder before us may have removed or replaced what we opened.
	opened, _ := f.Stat()
	if named, _ := os.Stat(path); busy || !os.SameFile(opened, named) {
		f.Close()
		return nil, ErrBusy
	}
	return func() { f.Close() }, nil
}

func stat(info fs.FileInfo) *syscall.Stat_t { return info.Sys().(*syscall.Stat_t) }

func allocated(info fs.FileInfo) int64 { return stat(info).Blocks * 512 }

// Same reports whether a and b are one file, or two names of one block device.
func Same(a, b fs.FileInfo) bool {
	return os.SameFile(a, b) || IsDevice(a) && IsDevice(b) && stat(a).Rdev == stat(b).Rdev
}

// HasOtherNames reports whether a file has hard links.
func HasOtherNames(info fs.FileInfo) bool { return stat(info).Nlink > 1 }

// SameMedium reports whether a file can be renamed from folder a to folder b.
func SameMedium(a, b fs.FileInfo) bool { return stat(a).Dev == stat(b).Dev }

// LiesOn reports whether file is stored on the block device.
func LiesOn(file, device fs.FileInfo) bool {
	return file.Mode().IsRegular() && stat(file).Dev == stat(device).Rdev
}

// KeepOwner gives f the owner of the file that it replaces, if that is allowed.
func KeepOwner(f *os.File, replaced fs.FileInfo) {
	_ = f.Chown(int(stat(replaced).Uid), int(stat(replaced).Gid))
}

// holeAt returns how many bytes from offset are known to be a hole.
func holeAt(f *os.File, offset int64) int64 {
	next, err := f.Seek(offset, unix.SEEK_DATA)
	if errors.Is(err, unix.ENXIO) {
		next, err = f.Seek(0, io.SeekEnd)
	}
	if err != nil {
		return 0
	}
	return max(next-offset, 0)
}

// SetTime sets the modification time of an entry of dir, never following a link.
func SetTime(dir *Dir, name string, t time.Time) error {
	if dir.opened == nil {
		opened, err := dir.Open(".")
		if err != nil {
			return err
		}
		dir.opened = opened
	}
	spec, err := unix.TimeToTimespec(t)
	if err != nil {
		return nil // this system cannot hold it
	}
	now := unix.NsecToTimespec(time.Now().UnixNano())
	return IfSupported(unix.UtimesNanoAt(int(dir.opened.Fd()), name, []unix.Timespec{now, spec}, unix.AT_SYMLINK_NOFOLLOW))
}

func syncNames(dir *os.File) error { return IfSupported(dir.Sync()) }
