package disktest

import (
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	"rd/deltafile/disk"
	"rd/format/tree"
)

// An Op is a kind of step.
type Op string

// The kinds of step.
const (
	Read       Op = "read"
	Create     Op = "create"
	Mkdir      Op = "mkdir"
	Symlink    Op = "symlink"
	Link       Op = "link"
	MakeNode   Op = "make node"
	Remove     Op = "remove"
	Rename     Op = "rename"
	Exchange   Op = "exchange"
	Write      Op = "write"
	Truncate   Op = "truncate"
	Chmod      Op = "chmod"
	Chown      Op = "chown"
	SetTime    Op = "set time"
	Sync       Op = "sync"
	SyncMedium Op = "sync medium"
	Close      Op = "close" // of a file that was created
)

// A Step is one read of the disk, or one change to it.
type Step struct {
	Op     Op
	Path   string
	Target string // of a link, a rename or an exchange
	Offset int64  // of a write; the size, for Truncate
	Data   []byte
	Mode   fs.FileMode
	Time   time.Time
}

// A Watcher is shown one step at a time. It calls do to let the step happen.
type Watcher func(step Step, do func() error) error

// Watch returns the system's file system with a watcher.
func Watch(watcher Watcher) disk.FS {
	var mu sync.Mutex
	watch := func(step Step, do func() error) error {
		mu.Lock()
		defer mu.Unlock()
		return watcher(step, do)
	}
	return watchedEntries{Entries: disk.OS, watch: watch}
}

// Fail returns a file system on which a step fails if fault returns an error for it.
func Fail(fault func(Step) error) disk.FS {
	return Watch(func(step Step, do func() error) error {
		if err := fault(step); err != nil {
			return err
		}
		return do()
	})
}

type watchedFolder struct {
	watchedEntries
	folder disk.Folder
}

func (w watchedFolder) Close() error { return w.folder.Close() }

type watchedEntries struct {
	disk.Entries
	top   string
	watch Watcher
}

func (w watchedEntries) path(name string) string { return filepath.Join(w.top, name) }

func (w watchedEntries) OpenFolder(name string) (disk.Folder, error) {
	folder, err := w.Entries.OpenFolder(name)
	if err != nil {
		return nil, err
	}
	return watchedFolder{watchedEntries{Entries: folder, top: w.path(name), watch: w.watch}, folder}, nil
}

func (w watchedEntries) OpenFile(name string, flag int, perm fs.FileMode) (disk.File, error) {
	file := &watchedFile{path: w.path(name), watch: w.watch, created: flag&os.O_CREATE != 0}
	open := func() (err error) {
		file.File, err = w.Entries.OpenFile(name, flag, perm)
		return err
	}
	if file.created {
		return file, w.watch(Step{Op: Create, Path: file.path, Mode: perm}, open)
	}
	return file, open()
}

func (w watchedEntries) Mkdir(name string, perm fs.FileMode) error {
	step := Step{Op: Mkdir, Path: w.path(name), Mode: perm}
	return w.watch(step, func() error { return w.Entries.Mkdir(name, perm) })
}

func (w watchedEntries) Symlink(target, name string) error {
	step := Step{Op: Symlink, Path: w.path(name), Target: target}
	return w.watch(step, func() error { return w.Entries.Symlink(target, name) })
}

func (w watchedEntries) Link(existing, name string) error {
	step := Step{Op: Link, Path: w.path(name), Target: w.path(existing)}
	return w.watch(step, func() error { return w.Entries.Link(existing, name) })
}

func (w watchedEntries) MakeNode(name string, node tree.Node) error {
	return w.watch(Step{Op: MakeNode, Path: w.path(name)}, func() error { return w.Entries.MakeNode(name, node) })
}

func (w watchedEntries) Remove(name string) error {
	return w.watch(Step{Op: Remove, Path: w.path(name)}, func() error { return w.Entries.Remove(name) })
}

func (w watchedEntries) Rename(from, to string) error {
	step := Step{Op: Rename, Path: w.path(from), Target: w.path(to)}
	return w.watch(step, func() error { return w.Entries.Rename(from, to) })
}

func (w watchedEntries) RenameNew(from, to string) error {
	step := Step{Op: Rename, Path: w.path(from), Target: w.path(to)}
	return w.watch(step, func() error { return w.Entries.RenameNew(from, to) })
}

func (w watchedEntries) Exchange(a, b string) error {
	step := Step{Op: Exchange, Path: w.path(a), Target: w.path(b)}
	return w.watch(step, func() error { return w.Entries.Exchange(a, b) })
}

func (w watchedEntries) Chmod(name string, mode fs.FileMode) error {
	step := Step{Op: Chmod, Path: w.path(name), Mode: mode}
	return w.watch(step, func() error { return w.Entries.Chmod(name, mode) })
}

func (w watchedEntries) Lchown(name string, uid, gid int) error {
	return w.watch(Step{Op: Chown, Path: w.path(name)}, func() error { return w.Entries.Lchown(name, uid, gid) })
}

func (w watchedEntries) SetTime(name string, t time.Time) error {
	step := Step{Op: SetTime, Path: w.path(name), Time: t}
	return w.watch(step, func() error { return w.Entries.SetTime(name, t) })
}

type watchedFile struct {
	disk.File
	path     string
	watch    Watcher
	created  bool
	position int64 // of Write
}

func (f *watchedFile) Read(p []byte) (n int, err error) {
	err = f.watch(Step{Op: Read, Path: f.path}, func() error {
		n, err = f.File.Read(p)
		return err
	})
	return n, err
}

func (f *watchedFile) ReadAt(p []byte, offset int64) (n int, err error) {
	err = f.watch(Step{Op: Read, Path: f.path, Offset: offset}, func() error {
		n, err = f.File.ReadAt(p, offset)
		return err
	})
	return n, err
}

func (f *watchedFile) ReadDir(n int) (entries []fs.DirEntry, err error) {
	err = f.watch(Step{Op: Read, Path: f.path}, func() error {
		entries, err = f.File.ReadDir(n)
		return err
	})
	return entries, err
}

func (f *watchedFile) Write(p []byte) (n int, err error) {
	err = f.watch(Step{Op: Write, Path: f.path, Offset: f.position, Data: p}, func() error {
		n, err = f.File.Write(p)
		return err
	})
	f.position += int64(n)
	return n, err
}

func (f *watchedFile) WriteAt(p []byte, offset int64) (n int, err error) {
	err = f.watch(Step{Op: Write, Path: f.path, Offset: offset, Data: p}, func() error {
		n, err = f.File.WriteAt(p, offset)
		return err
	})
	return n, err
}

func (f *watchedFile) Truncate(size int64) error {
	return f.watch(Step{Op: Truncate, Path: f.path, Offset: size}, func() error { return f.File.Truncate(size) })
}

func (f *watchedFile) Chmod(mode fs.FileMode) error {
	return f.watch(Step{Op: Chmod, Path: f.path, Mode: mode}, func() error { return f.File.Chmod(mode) })
}

func (f *watchedFile) Sync() error { return f.watch(Step{Op: Sync, Path: f.path}, f.File.Sync) }

func (f *watchedFile) SyncMedium() error {
	return f.watch(Step{Op: SyncMedium, Path: f.path}, f.File.SyncMedium)
}

// Close closes the file even if the watcher fails the step, as the system does.
func (f *watchedFile) Close() error {
	err := f.File.Close()
	if !f.created || err != nil {
		return err
	}
	return f.watch(Step{Op: Close, Path: f.path}, func() error { return nil })
}
