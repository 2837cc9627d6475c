package modeltest

import (
	"fmt"
	"maps"
	"path"
)

// An edit changes a copy of a tree at or near a path, which is not the top. It may change nothing.
type edit func(d *drawer, t Tree, name string) Tree

// Edits that are listed twice are twice as likely.
var (
	additions = []edit{addEntry, addEntry, addEntry, addEntry, addEntry, addEntry, addTwin, addHardLink, addLibrary}
	allEdits  = []edit{
		addEntry, addEntry, addTwin, addHardLink, addLibrary, upgradeLibrary, upgradeLibrary, splitHardLink,
		remove, rename, rename, renameOver, swap, swap, changeKind, changeKind,
		editFile, editFile, editFile, changeMetadata, changeMetadata, changeMetadata,
	}
)

// edited returns the tree after so many of the given edits.
func (d *drawer) edited(t Tree, count int, edits []edit) Tree {
	for range count {
		if len(t) == 1 {
			t = addEntry(d, maps.Clone(t), "")
			continue
		}
		t = Pick(d.Dice, edits...)(d, maps.Clone(t), d.pathBelowTop(t))
	}
	return t
}

func (d *drawer) pathBelowTop(t Tree) string { return Pick(d.Dice, t.Paths()[1:]...) }

// setInode replaces an entry under all its names.
func (t Tree) setInode(name string, e Entry) Tree {
	for _, link := range t.namesOf(name) {
		t[link] = e
	}
	return t
}

func addEntry(d *drawer, t Tree, _ string) Tree {
	t[d.freePath(t)] = d.entry(d.kind())
	return t
}

func addTwin(d *drawer, t Tree, name string) Tree {
	if twin := t[name]; twin.Kind == File {
		twin.Inode = d.newInode()
		t[d.freePath(t)] = d.redraw(twin, Pick(d.Dice, 0, metadata))
	}
	return t
}

func addHardLink(d *drawer, t Tree, name string) Tree {
	link := Pick(d.Dice, d.freePath(t), d.freePath(t), d.pathBelowTop(t))
	if d.hardLinks && t[name].Kind != Folder && t[link].Kind != Folder {
		t[link] = t[name]
	}
	return t
}

func splitHardLink(d *drawer, t Tree, name string) Tree {
	e := t[name]
	e.Inode = d.newInode()
	t[name] = e
	return t
}

// addLibrary adds a file, and a symbolic link to it in the same folder.
func addLibrary(d *drawer, t Tree, _ string) Tree { return d.linkTo(t, d.freePath(t), d.entry(File)) }

// upgradeLibrary replaces the file that a symbolic link leads to by one with another name.
func upgradeLibrary(d *drawer, t Tree, _ string) Tree {
	for _, link := range t.PathsOf(Symlink) {
		if target, ok := t.fileBeside(link); ok && d.Chance(70) {
			library := t[target]
			library.Inode = d.newInode()
			library.Content = Pick(d.Dice, library.Content, editContent(d.Dice, library.Content))
			return d.linkTo(t.Without(target), link, library)
		}
	}
	return t
}

// linkTo adds a file under a new name, which may sort before or after that of the link that leads to it.
func (d *drawer) linkTo(t Tree, link string, file Entry) Tree {
	symlink := d.entry(Symlink)
	symlink.Content = fmt.Sprint(Pick(d.Dice, "+lib.", "lib."), symlink.Inode)
	t[link], t[path.Join(path.Dir(link), symlink.Content)] = symlink, file
	return t
}

func remove(_ *drawer, t Tree, name string) Tree { return t.Without(name) }

func rename(d *drawer, t Tree, name string) Tree {
	rest := t.Without(name)
	return rest.With(d.freePath(rest), t.Sub(name))
}

func renameOver(d *drawer, t Tree, name string) Tree {
	if other := d.pathBelowTop(t); !isWithin(other, name) {
		return t.Without(name).With(other, t.Sub(name))
	}
	return t
}

func swap(d *drawer, t Tree, name string) Tree {
	if other := d.pathBelowTop(t); !isWithin(other, name) && !isWithin(name, other) {
		return t.With(name, t.Sub(other)).With(other, t.Sub(name))
	}
	return t
}

func changeKind(d *drawer, t Tree, name string) Tree {
	replacement := Tree{".": d.entry(d.kind())}
	if replacement["."].Kind == Folder && d.Chance(50) {
		replacement = replacement.With("a", t.Sub(name))
	}
	return t.With(name, replacement)
}

func editFile(d *drawer, t Tree, _ string) Tree {
	files := t.PathsOf(File)
	if len(files) == 0 {
		return t
	}
	name := Pick(d.Dice, files...)
	e := d.redraw(t[name], Pick(d.Dice, Time, Time, 0))
	e.Content = editContent(d.Dice, e.Content)
	return t.setInode(name, e)
}

func changeMetadata(d *drawer, t Tree, _ string) Tree {
	name := Pick(d.Dice, t.Paths()...)
	return t.setInode(name, d.redraw(t[name], Pick(d.Dice, Perm, Perm, Special, Owner, Time, Xattrs)))
}
