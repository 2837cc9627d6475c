package metadata

import (
	"encoding/binary"
	"io/fs"
	"slices"

	"rd/format/tree"
)

// Linux stores an ACL as a header and then entries of u16 tag, u16 permissions and u32 number.
const (
	aclHeaderSize = 4
	aclEntrySize  = 8

	tagOwner  = 0x01
	tagUser   = 0x02
	tagGroup  = 0x08
	tagMask   = 0x10
	tagOthers = 0x20
)

type aclEntry []byte

func (e aclEntry) tag() uint16 { return binary.LittleEndian.Uint16(e) }
func (e aclEntry) id() uint32  { return binary.LittleEndian.Uint32(e[4:]) }

func (e aclEntry) setPermissions(bits fs.FileMode) {
	binary.LittleEndian.PutUint16(e[2:], uint16(bits&7))
}

// entriesOf returns entries that share their memory with acl.
func entriesOf(acl []byte) (entries []aclEntry) {
	for at := aclHeaderSize; at+aclEntrySize <= len(acl); at += aclEntrySize {
		entries = append(entries, acl[at:at+aclEntrySize])
	}
	return entries
}

// IDs returns the users and groups that an entry's metadata names, as its owner or in its ACLs.
func IDs(extra *tree.Extra) (users, groups []uint32) {
	users, groups = []uint32{extra.User}, []uint32{extra.Group}
	for _, name := range []string{AccessACL, DefaultACL} {
		acl, _ := Find(extra.Attributes, name)
		for _, entry := range entriesOf(acl.Value) {
			switch entry.tag() {
			case tagUser:
				users = append(users, entry.id())
			case tagGroup:
				groups = append(groups, entry.id())
			}
		}
	}
	return users, groups
}

// AfterChmod returns the metadata as it is once the entry has the given permission bits, which its ACL repeats.
func AfterChmod(extra *tree.Extra, perm fs.FileMode) *tree.Extra {
	changed := *extra
	changed.Attributes = slices.Clone(extra.Attributes)
	for i, attribute := range changed.Attributes {
		if attribute.Name != AccessACL {
			continue
		}
		acl := slices.Clone(attribute.Value)
		for _, entry := range entriesOf(acl) {
			switch entry.tag() {
			case tagOwner:
				entry.setPermissions(perm >> 6)
			case tagMask:
				entry.setPermissions(perm >> 3)
			case tagOthers:
				entry.setPermissions(perm)
			}
		}
		changed.Attributes[i].Value = acl
	}
	return &changed
}
