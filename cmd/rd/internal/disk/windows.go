//go:build windows

package disk

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sys/windows"
)

// NoWait keeps the opening of a file from blocking, should it have become a FIFO.
const NoWait = 0

// Lock takes an exclusive lock on a file or folder until unlock is called or the
// process dies. It is a named object, since an open handle would block renaming.
func Lock(path string) (unlock func(), err error) {
	if path, err = filepath.EvalSymlinks(path); err == nil {
		path, err = filepath.Abs(path)
	}
	if err != nil {
		return nil, err
	}
	name := fmt.Sprintf(`Global\rd-%x`, sha256.Sum256([]byte(strings.ToLower(path))))
	handle, err := windows.CreateMutex(nil, false, windows.StringToUTF16Ptr(name))
	if err != nil {
		windows.CloseHandle(handle)
		return nil, ErrBusy
	}
	return func() { windows.CloseHandle(handle) }, nil
}

func allocated(info fs.FileInfo) int64 { return info.Size() }

// Same reports whether a and b are one file.
func Same(a, b fs.FileInfo) bool { return os.SameFile(a, b) }

// HasOtherNames reports whether a file is known to have hard links.
func HasOtherNames(fs.FileInfo) bool { return false }

// SameMedium reports whether a file can be renamed from folder a to folder b.
func SameMedium(a, b fs.FileInfo) bool { return true }

// LiesOn reports whether file is stored on the block device.
func LiesOn(file, device fs.FileInfo) bool { return false }

// KeepOwner does nothing: a new file inherits its rights from its folder.
func KeepOwner(*os.File, fs.FileInfo) {}

func holeAt(*os.File, int64) int64 { return 0 }

// SetTime sets the modification time of an entry of dir, unless it is a link.
func SetTime(dir *Dir, name string, t time.Time) error {
	if info, err := dir.Lstat(name); err != nil || info.Mode().Type() == fs.ModeSymlink {
		return err
	}
	return dir.Chtimes(name, time.Time{}, t)
}

func syncNames(*os.File) error { return nil }

// DeviceSize returns the size of a block device.
func DeviceSize(*os.File) (int64, error) { return 0, errors.ErrUnsupported }

// FreeSpace returns the room on the medium that holds path, -1 if unknown, and
// whether holes may take none.
func FreeSpace(path string) (free int64, holes bool) {
	var available uint64
	name, err := windows.UTF16PtrFromString(path)
	if err != nil || windows.GetDiskFreeSpaceEx(name, &available, nil, nil) != nil {
		return -1, false
	}
	return int64(available), false
}
