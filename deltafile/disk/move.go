package disk

import (
	"errors"
	"io/fs"
	"syscall"
)

// Merge moves all that the folder from holds into the folder to, and removes from. If to is absent, it
// is made like from. This stands in for a rename that is refused, as overlayfs refuses that of a
// lower folder. If it is cut short, it can be run again in either direction.
func (d *Dir) Merge(from, to string) error {
	return d.cannot("move", from, newMerger(d.folder, d.locate).merge(from, to))
}

// moveFolder renames a folder, or else merges it into a new one. If that fails, it puts back what it has moved.
func moveFolder(fsys FS, from, to string) error {
	refusal := fsys.Rename(from, to)
	if !errors.Is(refusal, syscall.EXDEV) {
		return refusal
	}
	asItIs := func(path string) string { return path }
	m := newMerger(fsys, asItIs)
	err := m.merge(from, to)
	if err == nil {
		return nil
	}
	// The next run replaces whatever cannot be put back.
	_ = newMerger(fsys, asItIs).merge(to, from)
	for folder, info := range m.begun {
		_ = fsys.SetTime(folder, info.ModTime())
		_ = fsys.Chmod(folder, info.Mode())
	}
	return err
}

// A merger does [Dir.Merge] for any names.
type merger struct {
	parent Entries
	locate func(name string) string // returns the system's path
	begun  map[string]fs.FileInfo   // the folders that it has started to empty, as they were
}

func newMerger(parent Entries, locate func(string) string) merger {
	return merger{parent: parent, locate: locate, begun: map[string]fs.FileInfo{}}
}

func (m merger) merge(from, to string) error {
	parent, locate := m.parent, m.locate
	info, err := parent.Lstat(from)
	if err != nil {
		return err
	}
	m.begun[from] = info
	model := Rights{Replaced: attributesAt(locate(from), info)}
	err = parent.Mkdir(to, ownerAll)
	isNew := err == nil
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	if info.Mode()&ownerAll != ownerAll {
		_ = parent.Chmod(from, info.Mode()|ownerAll) // if that is needed and fails, so does the next step
	}
	if isNew {
		lent := Rights{Replaced: model.Replaced, Mode: Mode{Perm: info.Mode().Perm() | ownerAll, Known: true}}
		if err := giveTo(parent, to, mediumAt(locate(to)), lent); err != nil {
			return err
		}
	}
	if err := m.mergeContent(from, to); err != nil {
		return err
	}
	if err := parent.Remove(from); err != nil || !isNew {
		return err
	}
	if err := giveTo(parent, to, mediumAt(locate(to)), model); err != nil {
		return err
	}
	return ifSupported(parent.SetTime(to, info.ModTime()))
}

func giveTo(parent Entries, folder string, medium Medium, rights Rights) error {
	return withOpen(parent, folder, func(file File) error {
		_, err := rights.give(file, medium)
		return err
	})
}

func (m merger) mergeContent(from, to string) error {
	folder, err := m.parent.OpenFolder(from)
	if err != nil {
		return err
	}
	entries, err := readFolder(folder)
	folder.Close()
	if err != nil {
		return err
	}
	for _, entry := range entries {
		source, target := from+"/"+entry.Name(), to+"/"+entry.Name()
		if entry.IsDir() {
			err = m.merge(source, target)
		} else {
			err = renameToFreeName(m.parent, source, target)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Move gives an entry a path that is free. Where the system can tell, it replaces nothing.
func (d *Dir) Move(from, to string) error {
	return d.cannot("move", from, renameToFreeName(d.folder, from, to))
}

func renameToFreeName(parent Entries, from, to string) error {
	err := parent.RenameNew(from, to)
	if errors.Is(err, errors.ErrUnsupported) {
		return parent.Rename(from, to)
	}
	return err
}
