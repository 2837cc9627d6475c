package modeltest

import (
	"fmt"
	"maps"
	"path"
	"slices"
)

// localTime is that of local changes. No version has it.
const localTime = 17e17

// home draws what the receiver has: its version of the site with local changes, and what lies beside that.
func (d *drawer) home(s Scenario, stranger int) Tree {
	site := maps.Clone(s.Versions[s.Start])
	if d.Chance(15) {
		d.addHotfix(site, s.Versions[s.Start+1])
	}
	if d.Chance(8) || s.KeepLocal && d.Chance(60) {
		d.changeFile(site, site.PathsOf(File), s.Versions)
	}
	d.changeFile(site, slices.DeleteFunc(site.PathsOf(File), func(name string) bool { return !s.isExcluded(name) }), nil)
	for range Pick(d.Dice, 0, 0, 0, 1, 2) {
		site[d.freePath(site)] = d.localFile(d.entry(File), "mine "+d.noise(20))
	}
	if d.Chance(20) {
		site = d.edited(site, 3, []edit{changeMetadata})
	}

	home := Tree{".": d.plainFolder()}.With(Site, site)
	if !s.InPlace && d.Chance(50) {
		home = home.With(Output, d.copyOf(site))
	}
	if stranger != 0 && d.Chance(25) {
		for range Pick(d.Dice, 1, 2, 6) {
			d.giveAway(home, stranger)
		}
	}
	if d.Chance(20) {
		home[Backup] = d.plainFolder()
		for i, name := range site.PathsOf(File) {
			home[path.Join(Backup, fmt.Sprint(i))] = home[path.Join(Site, name)]
		}
	}
	return home
}

func (d *drawer) plainFolder() Entry {
	return Entry{Kind: Folder, Perm: 0o755, User: d.owner.User, Group: d.owner.Groups[0], Time: localTime, Inode: d.newInode()}
}

// localFile returns a file that the receiver has written, with the metadata of another.
func (d *drawer) localFile(like Entry, content string) Entry {
	like.Content, like.Time, like.Inode = content, localTime, d.newInode()
	return like
}

// changeFile edits or removes one of the given files.
func (d *drawer) changeFile(site Tree, files []string, versions []Tree) {
	if len(files) == 0 {
		return
	}
	name := Pick(d.Dice, files...)
	switch old := site[name]; d.IntN(4) {
	case 0:
		// In a chain, a removal could make the site look like another version.
		isInAll := !slices.ContainsFunc(versions, func(v Tree) bool { return !v[name].exists() })
		if len(versions) <= 2 || isInAll {
			delete(site, name)
		}
	case 1: // only reading it shows this edit
		disguised := d.localFile(old, d.noise(len(old.Content)))
		disguised.Time = old.Time
		site[name] = disguised
	default:
		site[name] = d.localFile(old, old.Content+"local edit")
	}
}

// addHotfix gives one file the bytes that it has in the next version.
func (d *drawer) addHotfix(site, next Tree) {
	files := slices.DeleteFunc(next.PathsOf(File), func(name string) bool {
		e := site[name]
		return site[path.Dir(name)].Kind != Folder || e.exists() && e.Kind != File || e.hasContentOf(next[name])
	})
	if len(files) > 0 {
		name := Pick(d.Dice, files...)
		site[name] = d.localFile(next[name], next[name].Content)
	}
}

// copyOf returns an equal tree that has no hard link to the first.
func (d *drawer) copyOf(t Tree) Tree {
	t = maps.Clone(t)
	for _, name := range t.Paths() {
		splitHardLink(d, t, name)
	}
	return t
}

// giveAway makes the stranger the owner of one entry.
func (d *drawer) giveAway(t Tree, stranger int) {
	name := Pick(d.Dice, t.Paths()...)
	e := t[name]
	e.User, e.Group = stranger, Pick(d.Dice, e.Group, stranger)
	if e.Kind == Folder && (name == "." || d.Chance(60)) {
		e.Perm, e.Special = Pick[uint32](d.Dice, 0o755, 0o775, 0o777, 0o777), Pick[uint32](d.Dice, 0, 0, sticky, setGID)
	}
	t.setInode(name, e)
}
