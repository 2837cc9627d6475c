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

	"rd/deltafile/internal/volume"
	"rd/format/tree"
)

const (
	noWait              = 0
	canReplaceOpenFiles = false
)

// tryLock locks a named object, since an open handle would block renaming.
func tryLock(_ *os.File, path string) (unlock func(), err error) {
	path, err = realPath(path)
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

// hasIdentity is false for pipes and devices, which all have the same.
func hasIdentity(info fs.FileInfo) bool { return info.Mode()&(fs.ModeNamedPipe|fs.ModeDevice) == 0 }

func isRawDisk(fs.FileInfo) bool         { return false }
func allocated(info fs.FileInfo) int64   { return info.Size() }
func sameDevice(a, b fs.FileInfo) bool   { return false }
func overlaps(a, b fs.FileInfo) bool     { return false }
func holeAt(*os.File, int64) int64       { return 0 }
func deviceSize(*os.File) (int64, error) { return 0, errors.ErrUnsupported }

// Of Windows' answers to a change, only that about an open file or folder is foreseen.

func checkListable(string) error                { return nil }
func checkOpenable(string) error                { return nil }
func checkFileWritable(string) error            { return nil }
func maySetAttribute(string) bool               { return true }
func checkWritable(string) error                { return nil }
func checkModeChange(string, fs.FileInfo) error { return nil }
func isMountPoint(string, fs.FileInfo) bool     { return false }

func checkRemovable(path string, info, _ fs.FileInfo) error {
	if !tree.IsFile(info) && !info.IsDir() {
		return nil
	}
	handle, err := openShared(path, windows.DELETE)
	if errors.Is(err, windows.ERROR_SHARING_VIOLATION) {
		return ErrInUse
	}
	if err == nil {
		windows.CloseHandle(handle)
	}
	return nil
}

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
	m.IgnoresCase = true
	m.isOfWindows = true
	m.lacksHoles = true
	if serial, fileSystem, err := volume.Describe(path); err == nil {
		m.id = uint64(serial)
		m.markByWindowsName(fileSystem)
	}
	if info, err := os.Stat(path); err == nil && !info.IsDir() { // only a folder tells the free space
		path = filepath.Dir(path)
	}
	var available uint64
	name, err := windows.UTF16PtrFromString(path)
	if err == nil && windows.GetDiskFreeSpaceEx(name, &available, nil, nil) == nil {
		m.free = int64(available)
	}
	return m
}

// markByWindowsName notes the limits of a file system, given the name that Windows has for it.
func (m *Medium) markByWindowsName(fileSystem string) {
	switch fileSystem {
	case "FAT", "FAT32":
		m.markAsFAT()
		m.largestFile = largestFATFile
	case "exFAT":
		m.markAsFAT()
	}
}
