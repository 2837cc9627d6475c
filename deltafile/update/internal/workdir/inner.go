package workdir

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"

	"rd/deltafile/disk"
	"rd/deltafile/update/internal/problem"
	"rd/deltafile/update/internal/snapshot"
	"rd/format"
)

// Nothing can be renamed into a subvolume, or a folder that has a project quota or is
// encrypted. So such a folder gets an inner work folder of its own.
const innerName = Name + ".inner"

// innerList has the paths of the inner work folders, each followed by a zero byte.
const innerList = Name + "/inner"

func readInner(dir *disk.Dir) (folders []string, _ error) {
	list, err := fs.ReadFile(dir.FS, innerList)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for folder := range strings.SplitSeq(string(list), "\x00") {
		if strings.HasPrefix(path.Base(folder), innerName) {
			folders = append(folders, folder)
		}
	}
	return folders, format.Cannot("read", dir.Path(innerList), err)
}

// Add makes one of the work folders that a [Layout] names, unless this run has already.
func (w *Work) Add(folder string) error {
	if w.made == nil {
		if err := w.start(); err != nil {
			return err
		}
	}
	if slices.Contains(w.Folders(), folder) {
		return nil
	}
	if err := w.Reserve(folder); err != nil {
		return err
	}
	return format.Cannot("write in", w.dir.Path(path.Dir(folder)), makeFolder(w.dir, folder))
}

// Beside returns a name in the folder of an entry, for that to wait under. It must be reserved.
func Beside(entry string, number int) string {
	return path.Join(path.Dir(entry), fmt.Sprintf("%s-%d", innerName, number))
}

// Reserve makes a path that is free count as an inner work folder, so that it is removed in the end.
func (w *Work) Reserve(folder string) error {
	info, err := snapshot.Lookup(w.dir, folder)
	if err != nil {
		return err
	}
	if info != nil {
		return format.Blame(w.dir.Path(folder), problem.ErrInTheWay)
	}
	if err := w.list(folder); err != nil {
		return format.Cannot("write in", w.dir.Name, err)
	}
	w.inner = append(w.inner, folder)
	return nil
}

// list records an inner work folder durably, so that the next run finds it after a crash.
func (w *Work) list(folder string) error {
	file, err := w.dir.Folder().OpenFile(innerList, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write([]byte(folder + "\x00"))
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	return errors.Join(w.dir.SyncNames(Name), w.dir.SyncNames("."))
}

func (w *Work) removeInner() error {
	if len(w.inner) == 0 {
		return nil
	}
	for _, folder := range w.inner {
		if err := removeFolder(w.dir, folder); err != nil {
			return err
		}
	}
	if err := w.dir.SyncAll(); err != nil {
		return err
	}
	w.inner = nil
	return w.dir.RemoveAll(innerList)
}
