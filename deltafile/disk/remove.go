package disk

import (
	"errors"
	"io/fs"
	"os"
)

// removeAll removes name and all below it, read-only folders too.
func removeAll(parent Entries, name string) error {
	info, err := parent.Lstat(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	if info.IsDir() {
		if info.Mode()&0o700 != 0o700 {
			_ = parent.Chmod(name, 0o700) // if that is needed and fails, so does the next step
		}
		if err := removeContent(parent, name); err != nil {
			return err
		}
	}
	return parent.Remove(name)
}

func removeContent(parent Entries, name string) error {
	folder, err := parent.OpenFolder(name)
	if err != nil {
		return err
	}
	defer folder.Close()
	entries, err := readFolder(folder)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if err := removeAll(folder, entry.Name()); err != nil {
			return err
		}
	}
	return nil
}

func readFolder(folder Folder) ([]fs.DirEntry, error) {
	file, err := folder.OpenFile(".", os.O_RDONLY, 0)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return file.ReadDir(-1)
}
