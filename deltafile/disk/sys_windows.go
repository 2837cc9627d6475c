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

// tryLock locks a named object, since an open handle would block renaming.
func tryLock(_ *os.File, path string) (unlock func(), err error) {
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

func allocated(info fs.FileInfo) int64   { return info.Size() }
func sameDevice(a, b fs.FileInfo) bool   { return false }
func overlaps(a, b fs.FileInfo) bool     { return false }
func holeAt(*os.File, int64) int64       { return 0 }
func deviceSize(*os.File) (int64, error) { return 0, errors.ErrUnsupported }

// Windows' answer to a change is not foreseen.

func checkListable(string) error                      { return nil }
func checkOpenable(string) error                      { return nil }
func checkWritable(string) error                      { return nil }
func checkRemovable(_ string, _, _ fs.FileInfo) error { return nil }
func checkModeChange(string, fs.FileInfo) error       { return nil }
func isMountPoint(string, fs.FileInfo) bool           { return false }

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

func mediumAt(path string) Medium {
	m := unknownMedium
	m.InventsModes = true
	m.lacksHoles = true
	var available uint64
	name, err := windows.UTF16PtrFromString(path)
	if err == nil && windows.GetDiskFreeSpaceEx(name, &available, nil, nil) == nil {
		m.free = int64(available)
	}
	return m
}
