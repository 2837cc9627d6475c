package commit

import (
	"errors"
	"io/fs"
	"path"
	"syscall"

	"rd/deltafile/disk"
	"rd/deltafile/update/internal/snapshot"
	"rd/format"
	"rd/format/tree"
)

// A position is how far a step has got.
type position struct {
	isPlaced    bool // the new entry has left the work folder
	isAside     bool // the old entry is in it, perhaps only as a second name
	isExchanged bool // the two have swapped their names, so the old one is where the new one was
}

func (s *step) isDone(at position) bool { return at.isPlaced || len(s.new) == 0 && at.isAside }

// A mover makes steps, and takes them back.
type mover struct{ dir *disk.Dir }

func (m mover) positionOf(s *step) (at position, _ error) {
	if len(s.new) > 0 {
		staged, err := snapshot.Lookup(m.dir, s.staged())
		if err != nil {
			return at, err
		}
		at.isExchanged = staged != nil && s.replaces() && staged.IsDir() != (s.new[0].Kind == tree.Folder)
		at.isPlaced = staged == nil || at.isExchanged
	}
	if len(s.old) == 0 {
		return at, nil
	}
	aside, err := snapshot.Lookup(m.dir, s.aside())
	at.isAside = aside != nil
	return at, err
}

// forward makes a step that is not done.
func (m mover) forward(s *step, at position) error {
	if s.replaces() && !s.isOneRename() && !at.isAside && !s.waitsBeside {
		if exchanged, err := m.exchange(s); exchanged || err != nil {
			return err
		}
	}
	if len(s.old) > 0 && !at.isAside {
		if err := m.takeOut(s.old[0].Path, s.aside(), s.partlyAside()); err != nil {
			return format.Cannot("replace or remove", m.dir.Path(s.old[0].Path), err)
		}
		if err := m.syncTakenOut(s, s.aside()); err != nil {
			return err
		}
	}
	if len(s.new) == 0 {
		return nil
	}
	return m.putIn(s.staged(), s.new[0].Path, s.isOneRename())
}

// backward takes back as much of a step as has been made.
func (m mover) backward(s *step, at position) error {
	if at.isExchanged {
		return format.Cannot("restore", m.dir.Path(s.old[0].Path), m.swap(s))
	}
	if at.isPlaced {
		if err := m.ensureFolder(path.Dir(s.staged())); err != nil {
			return err
		}
		if err := m.takeOut(s.new[0].Path, s.staged(), s.staged()); err != nil {
			return format.Cannot("remove", m.dir.Path(s.new[0].Path), err)
		}
		if err := m.syncTakenOut(s, s.staged()); err != nil {
			return err
		}
	}
	if at.isAside {
		return m.putIn(s.aside(), s.old[0].Path, s.isOneRename())
	}
	if len(s.old) == 0 || s.old[0].Kind != tree.Folder {
		return nil
	}
	if part, err := snapshot.Lookup(m.dir, s.partlyAside()); part == nil {
		return err
	}
	return m.whileWritable(func() error { return m.dir.Merge(s.partlyAside(), s.old[0].Path) }, s.old[0].Path)
}

// ensureFolder makes a folder of the work folder again, if someone has removed it.
func (m mover) ensureFolder(folder string) error {
	if info, err := snapshot.Lookup(m.dir, folder); info != nil || err != nil {
		return err
	}
	if err := m.ensureFolder(path.Dir(folder)); err != nil {
		return err
	}
	return format.Cannot("create", m.dir.Path(folder), m.dir.Folder().Mkdir(folder, 0o700))
}

// exchange swaps a folder with what is not one in a single step, and reports whether the system could.
func (m mover) exchange(s *step) (bool, error) {
	err := m.swap(s)
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.EXDEV) {
		return false, nil
	}
	return true, format.Cannot("replace", m.dir.Path(s.new[0].Path), err)
}

func (m mover) swap(s *step) error {
	return m.whileWritable(func() error { return m.dir.Folder().Exchange(s.staged(), s.new[0].Path) }, s.staged(), s.new[0].Path)
}

// takeOut moves an entry into the work folder, unless it is gone already.
func (m mover) takeOut(entry, to, partly string) error {
	info, err := snapshot.Lookup(m.dir, entry)
	if info == nil {
		return err
	}
	err = m.move(entry, to)
	if !info.IsDir() || !errors.Is(err, syscall.EXDEV) {
		return err
	}
	// Overlayfs renames no folder of a lower layer.
	if err := m.dir.Merge(entry, partly); err != nil || partly == to {
		return err
	}
	return m.move(partly, to)
}

// syncTakenOut makes an entry's move to the work folder durable, if another is about to take its
// path. A power cut might otherwise keep only the second rename, and so lose the first entry.
func (m mover) syncTakenOut(s *step, to string) error {
	if len(s.old) == 0 || len(s.new) == 0 {
		return nil
	}
	return m.dir.SyncNames(path.Dir(to))
}

// putIn moves an entry out of the work folder.
func (m mover) putIn(from, entry string, replaces bool) error {
	if replaces {
		return m.whileWritable(func() error { return m.dir.Rename(from, entry) }, entry)
	}
	return format.Cannot("create", m.dir.Path(entry), m.move(from, entry))
}

func (m mover) move(from, to string) error {
	return m.whileWritable(func() error { return m.dir.Move(from, to) }, from, to)
}

// keep gives an entry a second name in the work folder, so that one rename can replace it. If the
// system has no hard links, or allows this user none, the entry will be moved there instead.
func (m mover) keep(entry, at string) error {
	err := m.dir.Folder().Link(entry, at)
	if err == nil || errors.Is(err, fs.ErrExist) || errors.Is(err, fs.ErrNotExist) || IsLinkRefused(err) {
		return nil
	}
	return format.Cannot("replace", m.dir.Path(entry), err)
}

// restore gives a staged file another name, unless it is gone.
func (m mover) restore(staged, entry string) error {
	if info, err := snapshot.Lookup(m.dir, staged); info == nil {
		return err
	}
	return m.whileWritable(func() error { return m.dir.Link(staged, entry) }, entry)
}

// IsLinkRefused tells the failures to make a hard link that do not keep a rename from working.
func IsLinkRefused(err error) bool {
	const invalidFunctionOnWindows = syscall.Errno(1)
	return errors.Is(err, errors.ErrUnsupported) || errors.Is(err, fs.ErrPermission) || errors.Is(err, invalidFunctionOnWindows) ||
		errors.Is(err, syscall.EMLINK) || errors.Is(err, syscall.EINVAL)
}

// whileWritable runs a rename of some entries. If it is refused, it lends their owner the permission to
// write to them and their folders, and runs it again. The adjustments take that back.
func (m mover) whileWritable(rename func() error, entries ...string) error {
	const ownerWrite = 0o200
	refusal := rename()
	if !errors.Is(refusal, fs.ErrPermission) {
		return refusal
	}
	for _, entry := range entries {
		for _, folder := range []string{path.Dir(entry), entry} {
			info, err := snapshot.Lookup(m.dir, folder)
			if info != nil && info.IsDir() && info.Mode()&ownerWrite == 0 {
				err = m.dir.Folder().Chmod(folder, info.Mode()|ownerWrite)
			}
			if err != nil && !errors.Is(err, fs.ErrPermission) {
				return err
			}
		}
	}
	return rename()
}
