package modeltest

import (
	"fmt"
	"path"
	"slices"
	"strings"
)

// A drawer makes random entries and paths.
type drawer struct {
	Dice
	owner     Account // of most entries; it can give them all their metadata
	special   bool    // draw other owners, set-id and sticky bits
	xattrs    bool    // draw ACLs and other extended attributes
	hardLinks bool
	nodes     bool
	devices   bool // among the nodes
	lastInode uint64
}

var (
	commonNames = []string{"a", "b", "c", "d", "e"}
	oddNames    = []string{"A", "a-b", "a b", "-n", "x.gz", "x.log", "cache", "é", "\xff", "new\nline", strings.Repeat("L", 255)}
)

func (d *drawer) newInode() uint64 {
	d.lastInode++
	return d.lastInode
}

func (d *drawer) kind() Kind {
	switch {
	case !d.nodes || d.Chance(85):
		return Pick(d.Dice, File, File, File, File, File, File, Folder, Folder, Folder, Symlink)
	case d.devices:
		return Pick(d.Dice, FIFO, Device)
	}
	return FIFO
}

func (d *drawer) entry(kind Kind) Entry {
	e := Entry{Kind: kind, Inode: d.newInode()}
	switch kind {
	case File:
		e.Content, e.family = drawContent(d.Dice)
	case Symlink:
		e.Content = Pick(d.Dice, "a", "b", "a/b", "..", "../backup", "/nowhere")
	case Device:
		e.Content = Pick(d.Dice, "3", "5")
	}
	return d.redraw(e, metadata)
}

// redraw returns the entry with new values in some fields.
func (d *drawer) redraw(e Entry, fields Fields) Entry {
	if fields&Perm != 0 {
		e.Perm = d.perm(e.Kind)
	}
	if fields&Special != 0 {
		e.Special = d.specialBits(e.Kind)
	}
	if fields&Owner != 0 {
		e.User, e.Group = d.userAndGroup()
	}
	if fields&Time != 0 {
		e.Time = Pick(d.Dice, 1e18, 1e18+d.Int64N(6e17)) // often the same, which tells nothing about content
	}
	if fields&Xattrs != 0 {
		e.Xattrs = d.extendedAttributes(e.Kind)
	}
	return e
}

func (d *drawer) perm(kind Kind) uint32 {
	switch kind {
	case Symlink:
		return 0o777
	case Folder:
		return Pick[uint32](d.Dice, 0o755, 0o755, 0o755, 0o700, 0o750, 0o775, 0o555, 0o500)
	}
	return Pick[uint32](d.Dice, 0o644, 0o644, 0o644, 0o600, 0o664, 0o755, 0o444, 0o400)
}

func (d *drawer) specialBits(kind Kind) uint32 {
	switch {
	case !d.special || d.Chance(80):
		return 0
	case kind == Folder:
		return Pick[uint32](d.Dice, setGID, sticky)
	case kind == File:
		return Pick[uint32](d.Dice, setUID, setGID, setUID|setGID)
	}
	return 0
}

func (d *drawer) userAndGroup() (user, group int) {
	switch {
	case !d.special || d.Chance(70):
		return d.owner.User, d.owner.Groups[0]
	case d.owner.isRoot():
		return Pick(d.Dice, 0, 7, 70_000), Pick(d.Dice, 0, 8, 70_001)
	}
	return d.owner.User, Pick(d.Dice, d.owner.Groups...)
}

func (d *drawer) extendedAttributes(kind Kind) map[string]string {
	xattrs := map[string]string{}
	add := func(isAllowed bool, name string, values ...string) {
		if d.xattrs && isAllowed && d.Chance(12) {
			xattrs[name] = Pick(d.Dice, values...)
		}
	}
	add(kind == File || kind == Folder, "user.note", "", "one", "two")
	add(kind != Symlink, accessACL, aclFor(901), aclFor(902))
	add(kind == Folder, defaultACL, aclFor(903), aclFor(904))
	add(d.owner.isRoot(), "trusted.note", "one", "two")
	add(d.owner.isRoot() && kind == File, "security.capability", bindsLowPorts)
	return xattrs
}

// bindsLowPorts is CAP_NET_BIND_SERVICE, as setcap stores it.
var bindsLowPorts = "\x01\x00\x00\x02\x00\x04" + strings.Repeat("\x00", 14)

// freePath returns a path that the tree lacks, in one of its folders.
func (d *drawer) freePath(t Tree) string {
	folders := slices.DeleteFunc(t.PathsOf(Folder), func(name string) bool { return strings.Count(name, "/") > 2 })
	for range 20 {
		names := Pick(d.Dice, commonNames, commonNames, oddNames)
		if name := path.Join(Pick(d.Dice, folders...), Pick(d.Dice, names...)); !t[name].exists() {
			return name
		}
	}
	return fmt.Sprint("file-", d.newInode())
}
