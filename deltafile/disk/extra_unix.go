//go:build unix

package disk

import (
	"bytes"
	"errors"
	"io/fs"
	"slices"

	"golang.org/x/sys/unix"

	"rd/deltafile/internal/metadata"
	"rd/format/tree"
)

func extraAt(path string, info fs.FileInfo) (*tree.Extra, error) {
	extra := &tree.Extra{User: stat(info).Uid, Group: stat(info).Gid, Bits: info.Mode() & specialBits}
	names, err := listExtended(path)
	if err != nil {
		return nil, err
	}
	slices.Sort(names)
	for _, name := range slices.DeleteFunc(names, metadata.IsStorageProperty) {
		value, err := readExtended(path, name)
		if err != nil {
			return nil, err
		}
		extra.Attributes = append(extra.Attributes, tree.Attribute{Name: name, Value: value})
	}
	return extra, nil
}

func giveOwner(parent Entries, name string, info fs.FileInfo, extra *tree.Extra) error {
	wanted := owner{user: int(extra.User), group: int(extra.Group)}
	if ownerOf(info) == wanted {
		return nil
	}
	return parent.Lchown(name, wanted.user, wanted.group)
}

// giveAttributes works through a descriptor where an entry can have one, so that no link
// can lead it astray.
func giveAttributes(parent Entries, name, path string, info fs.FileInfo, extra *tree.Extra) error {
	changes, err := attributeChangesAt(path, extra)
	if err != nil || len(changes.remove)+len(changes.set) == 0 {
		return err
	}
	if !info.Mode().IsRegular() && !info.IsDir() {
		set := func(a tree.Attribute) error { return unix.Lsetxattr(path, a.Name, a.Value, 0) }
		return changes.apply(set, func(name string) error { return unix.Lremovexattr(path, name) })
	}
	const readWrite = 0o600
	if info.Mode()&readWrite != readWrite {
		if err := parent.Chmod(name, info.Mode().Perm()|readWrite); err != nil {
			return err
		}
	}
	return withOpen(parent, name, func(file File) error {
		fd := int(file.system().Fd())
		set := func(a tree.Attribute) error { return unix.Fsetxattr(fd, a.Name, a.Value, 0) }
		return changes.apply(set, func(name string) error { return unix.Fremovexattr(fd, name) })
	})
}

// attributeChanges turn the extended attributes that an entry has into the wanted ones.
type attributeChanges struct {
	remove []string
	set    []tree.Attribute
}

func attributeChangesAt(path string, wanted *tree.Extra) (changes attributeChanges, _ error) {
	present, err := listExtended(path)
	if err != nil {
		return changes, err
	}
	for _, name := range present {
		if _, isWanted := metadata.Find(wanted.Attributes, name); !isWanted && !metadata.IsGivenBySystem(name) {
			changes.remove = append(changes.remove, name)
		}
	}
	var acl []tree.Attribute // it comes last, since it may take away the right to write the others
	for _, attribute := range wanted.Attributes {
		switch {
		case metadata.IsStorageProperty(attribute.Name): // from an older rd
		case slices.Contains(present, attribute.Name) && hasValue(path, attribute):
		case attribute.Name == metadata.AccessACL:
			acl = append(acl, attribute)
		default:
			changes.set = append(changes.set, attribute)
		}
	}
	changes.set = append(changes.set, acl...)
	return changes, nil
}

func hasValue(path string, attribute tree.Attribute) bool {
	value, err := readExtended(path, attribute.Name)
	return err == nil && bytes.Equal(value, attribute.Value)
}

func (c attributeChanges) apply(set func(tree.Attribute) error, remove func(string) error) error {
	for _, name := range c.remove {
		if err := remove(name); err != nil {
			return err
		}
	}
	for _, attribute := range c.set {
		switch err := set(attribute); {
		case err == nil, isRefusal(err) && metadata.IsGivenBySystem(attribute.Name):
		case errors.Is(err, unix.ENOSPC), errors.Is(err, unix.E2BIG): // it is larger than the medium allows
			return ErrExtraNotKept
		default:
			return err
		}
	}
	return nil
}

// nodeMode returns the type and mode with which a node is made, and its device.
func nodeMode(node tree.Node) (mode uint32, device int) {
	types := map[tree.NodeType]uint32{tree.FIFO: unix.S_IFIFO, tree.CharDevice: unix.S_IFCHR, tree.BlockDevice: unix.S_IFBLK}
	return types[node.Type] | 0o600, int(unix.Mkdev(node.Major, node.Minor))
}

func makeNode(path string, node tree.Node) error {
	mode, device := nodeMode(node)
	return unix.Mknod(path, mode, device)
}
