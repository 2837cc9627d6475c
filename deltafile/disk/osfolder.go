package disk

import (
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"rd/format/tree"
)

// An osFolder is an [os.Root] that keeps the folders last worked in open, since
// opening a path from the top costs a system call for each level.
type osFolder struct {
	root *os.Root

	mu   sync.Mutex
	idle []*subfolder // the latest last
}

// maxIdleSubfolders is enough for a few goroutines, each at work in its own folder.
const maxIdleSubfolders = 32

// A subfolder is used by one goroutine at a time.
type subfolder struct {
	*os.Root
	path string
	file *os.File // the same folder, for the calls that os.Root lacks; opened when needed
}

func (s *subfolder) close() {
	if s.file != nil {
		s.file.Close()
	}
	s.Root.Close()
}

func asFolder(root *os.Root, err error) (Folder, error) {
	if err != nil {
		return nil, err
	}
	return &osFolder{root: root}, nil
}

// inParent runs a step in the folder that holds name.
func (f *osFolder) inParent(name string, step func(parent *subfolder, base string) error) error {
	if err := checkEntryName(path.Base(name)); err != nil {
		return err
	}
	parent, err := f.take(path.Dir(name))
	if err != nil {
		return err
	}
	defer f.putBack(parent)
	return step(parent, path.Base(name))
}

func (f *osFolder) take(dir string) (*subfolder, error) {
	if idle := f.takeIdle(dir); idle != nil {
		return idle, nil
	}
	root, err := f.openRoot(dir)
	if err != nil {
		return nil, err
	}
	return &subfolder{Root: root, path: dir}, nil
}

func (f *osFolder) openRoot(dir string) (root *os.Root, err error) {
	if path.Dir(dir) == dir {
		return f.root.OpenRoot(dir)
	}
	err = f.inParent(dir, func(parent *subfolder, base string) error {
		root, err = parent.OpenRoot(onlyFolder(base))
		return err
	})
	return root, err
}

// onlyFolder returns a path that cannot be opened unless name is a folder. OpenRoot would wait for ever on a FIFO.
func onlyFolder(name string) string { return name + "/." }

func (f *osFolder) takeIdle(dir string) *subfolder {
	f.mu.Lock()
	defer f.mu.Unlock()
	for i, idle := range slices.Backward(f.idle) {
		if idle.path == dir {
			f.idle = slices.Delete(f.idle, i, i+1)
			return idle
		}
	}
	return nil
}

func (f *osFolder) putBack(s *subfolder) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if len(f.idle) == maxIdleSubfolders {
		f.idle[0].close()
		f.idle = slices.Delete(f.idle, 0, 1)
	}
	f.idle = append(f.idle, s)
}

// forget closes the idle folders at and below a name that is about to lose its meaning.
func (f *osFolder) forget(name string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.idle = slices.DeleteFunc(f.idle, func(idle *subfolder) bool {
		isBelow := name == "." || idle.path == name || strings.HasPrefix(idle.path, name+"/")
		if isBelow {
			idle.close()
		}
		return isBelow
	})
}

func (f *osFolder) OpenFile(name string, flag int, perm fs.FileMode) (file File, err error) {
	err = f.inParent(name, func(parent *subfolder, base string) error {
		file, err = asFile(parent.OpenFile(base, flag|noWait, perm))
		return err
	})
	return file, err
}

// OpenFolder lets go of the folders below, since the caller may remove them: Windows keeps one that is open.
func (f *osFolder) OpenFolder(name string) (Folder, error) {
	f.forget(name)
	return asFolder(f.openRoot(name))
}

func (f *osFolder) Lstat(name string) (info fs.FileInfo, err error) {
	err = f.inParent(name, func(parent *subfolder, base string) error {
		info, err = parent.Lstat(base)
		return err
	})
	return info, err
}

func (f *osFolder) Readlink(name string) (target string, err error) {
	err = f.inParent(name, func(parent *subfolder, base string) error {
		target, err = parent.Readlink(base)
		return err
	})
	return filepath.ToSlash(target), err
}

func (f *osFolder) Mkdir(name string, perm fs.FileMode) error {
	return f.inParent(name, func(parent *subfolder, base string) error { return parent.Mkdir(base, perm) })
}

func (f *osFolder) Symlink(target, name string) error {
	return f.inParent(name, func(parent *subfolder, base string) error { return parent.Symlink(filepath.FromSlash(target), base) })
}

func (f *osFolder) Link(existing, name string) error { return f.root.Link(existing, name) }

func (f *osFolder) MakeNode(name string, node tree.Node) error {
	return f.inParent(name, func(parent *subfolder, base string) error { return parent.makeNode(base, node) })
}

func (f *osFolder) Lchown(name string, uid, gid int) error {
	return f.inParent(name, func(parent *subfolder, base string) error { return parent.Lchown(base, uid, gid) })
}

func (f *osFolder) Remove(name string) error {
	f.forget(name)
	return f.inParent(name, func(parent *subfolder, base string) error { return parent.Remove(base) })
}

func (f *osFolder) Rename(from, to string) error {
	f.forget(from)
	f.forget(to)
	return renameIn(f.root, from, to)
}

func (f *osFolder) RenameNew(from, to string) error { return f.inParents(from, to, renameNewAt) }

func (f *osFolder) Exchange(a, b string) error { return f.inParents(a, b, exchangeAt) }

// A place is a name in an open folder.
type place struct {
	folder *subfolder
	name   string
}

// inParents runs a rename between the folders that hold two names.
func (f *osFolder) inParents(from, to string, rename func(from, to place) error) error {
	f.forget(from)
	f.forget(to)
	return f.inParent(from, func(fromParent *subfolder, fromBase string) error {
		return f.inParent(to, func(toParent *subfolder, toBase string) error {
			return rename(place{fromParent, fromBase}, place{toParent, toBase})
		})
	})
}

func (f *osFolder) Chmod(name string, mode fs.FileMode) error {
	return f.inParent(name, func(parent *subfolder, base string) error { return parent.Chmod(base, mode) })
}

func (f *osFolder) SetTime(name string, t time.Time) error {
	return f.inParent(name, func(parent *subfolder, base string) error { return parent.setTime(base, t) })
}

func (f *osFolder) Close() error {
	f.forget(".")
	return f.root.Close()
}

func (*osFolder) sealed() {}
