package output

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"rd/cmd/rd/internal/disk"
)

// Resolve returns the absolute path that name leads to, even through a dangling link.
func Resolve(name string) (string, error) {
	for range 40 {
		for len(name) > 1 && os.IsPathSeparator(name[len(name)-1]) {
			name = name[:len(name)-1]
		}
		// Not filepath.Dir: cleaning a path is wrong where ".." follows a link.
		dir, base := filepath.Split(name)
		if !filepath.IsAbs(dir) && filepath.VolumeName(dir) == "" && (dir == "" || !os.IsPathSeparator(dir[0])) {
			wd, err := os.Getwd()
			if err != nil {
				return "", err
			}
			dir = wd + string(filepath.Separator) + dir
		}
		dir, err := filepath.EvalSymlinks(dir)
		if err != nil {
			return "", err
		}
		path := filepath.Join(dir, base)
		if name, err = os.Readlink(path); err != nil {
			return filepath.Abs(path)
		}
		if !filepath.IsAbs(name) {
			name = dir + string(filepath.Separator) + name
		}
	}
	return "", syscall.ELOOP
}

const tempSuffix = ".rd-tmp"

// tempPath is always the same for one target, so that the next run can clear
// what a killed one left. A lock tells a live run from a dead one.
func tempPath(target string) string {
	dir, base := filepath.Split(target)
	if len(base) > 200 {
		base = fmt.Sprintf("%x", sha256.Sum256([]byte(base)))
	}
	return dir + "." + base + tempSuffix
}

func (o *Output) createTemp(opts Options) (err error) {
	if err := clearStale(o.temp, o.name); err != nil {
		return err
	}
	// Until it has its own mode, nobody else may read it.
	mode := fs.FileMode(0o666)
	if !opts.ModTime.IsZero() || o.existing != nil {
		mode = 0o600
	}
	err = disk.Do("create", o.name, func() error {
		if opts.Folder {
			return os.Mkdir(o.temp, mode|mode>>2&0o111)
		}
		file, err := os.OpenFile(o.temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
		o.File = &disk.File{OS: file, Name: o.name, Holes: opts.Holes}
		return err
	})
	if err != nil {
		return err
	}
	if o.unlock, err = disk.Lock(o.temp); err == nil && o.File != nil {
		created, _ := o.OS.Stat()
		if locked, _ := os.Lstat(o.temp); !os.SameFile(created, locked) {
			o.unlock()
			err = disk.ErrBusy
		}
	}
	if err != nil && o.File != nil {
		o.OS.Close()
	}
	return err
}

// clearStale removes what a dead run left at temp.
func clearStale(temp, name string) error {
	info, err := os.Lstat(temp)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err == nil && info.Mode().Type() != fs.ModeSymlink {
		unlock, err := disk.Lock(temp)
		if errors.Is(err, disk.ErrBusy) {
			return err
		} else if err == nil {
			defer unlock()
		}
	}
	return removeAll(temp, name)
}

func removeAll(path, name string) error {
	if info, err := os.Lstat(path); err != nil || !info.IsDir() {
		return disk.Do("remove", name, func() error { return os.RemoveAll(path) })
	}
	dir, err := os.OpenRoot(filepath.Dir(path))
	if err != nil {
		return err
	}
	defer dir.Close()
	return disk.RemoveAll(dir, filepath.Base(path), name)
}

// IsTemp reports whether path has the form of a temporary name.
func IsTemp(path string) bool { return strings.HasSuffix(path, tempSuffix) }
