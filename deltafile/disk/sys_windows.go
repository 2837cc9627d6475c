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

const (
	noWait         = 0
	canSyncFolders = false
)

// lock takes an exclusive lock on a file or folder until unlock is called or the
// process dies. It is a named object, since an open handle would block renaming.
func lock(path string) (unlock func(), err error) {
	path, err = filepath.EvalSymlinks(path)
	if err != nil {
		return nil, err
	}
	path, err = filepath.Abs(path)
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

func allocated(info fs.FileInfo) int64     { return info.Size() }
func sameFile(a, b fs.FileInfo) bool       { return os.SameFile(a, b) }
func hasOtherNames(fs.FileInfo) bool       { return false }
func sameMedium(a, b fs.FileInfo) bool     { return true }
func liesOn(file, device fs.FileInfo) bool { return false }
func holeAt(*os.File, int64) int64         { return 0 }
func deviceSize(*os.File) (int64, error)   { return 0, errors.ErrUnsupported }

// keepOwner does nothing: a new file inherits its rights from its folder.
func keepOwner(*os.File, fs.FileInfo) {}

func setTime(path string, t time.Time) error {
	if info, err := os.Lstat(path); err != nil || info.Mode().Type() == fs.ModeSymlink {
		return err
	}
	return os.Chtimes(path, time.Time{}, t)
}

func (s *subfolder) setTime(name string, t time.Time) error {
	if info, err := s.Lstat(name); err != nil || info.Mode().Type() == fs.ModeSymlink {
		return err
	}
	return s.Chtimes(name, time.Time{}, t)
}

func mediumAt(path string) medium {
	name, err := windows.UTF16PtrFromString(path)
	if err != nil {
		return unknownMedium
	}
	var available uint64
	if windows.GetDiskFreeSpaceEx(name, &available, nil, nil) != nil {
		return unknownMedium
	}
	return medium{free: int64(available)}
}
