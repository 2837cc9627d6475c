package snapshot

import (
	"errors"
	"io"
	"io/fs"
	"runtime"
	"syscall"

	"rd/deltafile/disk"
	"rd/format"
	"rd/format/tree"
)

// These look at a folder as it is now.

// Lookup describes an entry, or returns nil if it is absent.
func Lookup(dir *disk.Dir, entry string) (fs.FileInfo, error) {
	info, err := dir.Lstat(entry)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return info, nil
}

// Describe is Lookup for a caller that wants an entry's kind, size, mode and time.
func Describe(dir *disk.Dir, entry string) (*Entry, error) {
	info, err := Lookup(dir, entry)
	if info == nil {
		return nil, err
	}
	listed, err := dir.Describe(entry, info)
	if err != nil {
		return nil, err
	}
	return new(EntryOf(&listed)), nil
}

// Walk visits an entry and all below it, each folder before its content, which [fs.SkipDir] leaves out.
// It does nothing if the entry is absent.
func Walk(dir *disk.Dir, top string, visit func(path string, info fs.FileInfo) error) error {
	var walk func(name string, info fs.FileInfo) error
	walk = func(name string, info fs.FileInfo) error {
		err := visit(name, info)
		if err == fs.SkipDir {
			return nil
		}
		if err != nil || tree.KindOf(info) != tree.Folder {
			return err
		}
		return eachItem(dir, name, walk)
	}
	info, err := Lookup(dir, top)
	if info == nil {
		return err
	}
	return walk(top, info)
}

// eachItem visits what one folder holds, in no order, and passes over what vanishes meanwhile.
func eachItem(dir *disk.Dir, folder string, visit func(path string, info fs.FileInfo) error) error {
	const batch = 1024 // bounds the memory for a huge folder
	file, err := dir.FS.Open(folder)
	if err != nil {
		return format.Cannot("read", dir.Path(folder), err)
	}
	defer file.Close()
	for {
		items, err := file.(fs.ReadDirFile).ReadDir(batch)
		if err == io.EOF {
			return nil
		}
		if err != nil {
			return format.Cannot("read", dir.Path(folder), err)
		}
		for _, item := range items {
			name := join(folder, item.Name())
			info, err := infoOf(dir, name, item)
			if err == nil {
				err = visit(name, info)
			}
			if err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
	}
}

func infoOf(dir *disk.Dir, name string, item fs.DirEntry) (fs.FileInfo, error) {
	if runtime.GOOS == "windows" { // where a folder may list an old size and time
		if info, err := dir.Lstat(name); err == nil {
			return info, nil
		}
	}
	info, err := item.Info()
	return info, format.Cannot("read", dir.Path(name), err)
}

// join is path.Join without the cleaning, which a listed name never needs.
func join(folder, name string) string {
	if folder == "." {
		return name
	}
	return folder + "/" + name
}
