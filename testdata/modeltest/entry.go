package modeltest

import (
	"fmt"
	"hash/crc32"
	"maps"
	"strings"
)

// A Kind is the type of an entry.
type Kind string

// The kinds of entry. The zero Kind is that of an entry which is absent.
const (
	File    Kind = "file"
	Folder  Kind = "folder"
	Symlink Kind = "symlink"
	FIFO    Kind = "FIFO"
	Device  Kind = "device"
)

// The bits of [Entry.Special].
const (
	setUID = 0o4000
	setGID = 0o2000
	sticky = 0o1000
)

// The extended attributes that hold ACLs.
const (
	accessACL  = "system.posix_acl_access"
	defaultACL = "system.posix_acl_default"
)

// An Entry is what one path leads to.
type Entry struct {
	Kind    Kind
	Content string // or a link's target, or a device's minor number
	Perm    uint32
	Special uint32 // set-id and sticky bits
	User    int
	Group   int
	Time    int64             // of modification, in nanoseconds
	Xattrs  map[string]string // never changed, since copies of the entry share it
	Inode   uint64            // the same for hard links
	Changed int64             // the ctime, which only Read sets

	// Unknown marks what the manual leaves open in a predicted entry.
	Unknown Fields
	// family is the same for files that may have bytes in common.
	family uint64
}

// Fields are a set of the things that can differ between entries of one kind and content.
type Fields int

// The fields.
const (
	Perm Fields = 1 << iota
	Special
	Owner
	Time
	Xattrs
	Links

	metadata = Perm | Special | Owner | Time | Xattrs
)

var fieldNames = []string{"permissions", "set-id or sticky bits", "owner", "time", "extended attributes", "hard links"}

func (f Fields) String() string {
	var names []string
	for bit, name := range fieldNames {
		if f&(1<<bit) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}

func (e Entry) exists() bool { return e.Kind != "" }

func (e Entry) isNode() bool { return e.Kind == FIFO || e.Kind == Device }

func (e Entry) hasContentOf(other Entry) bool {
	return e.Kind == other.Kind && e.Content == other.Content
}

// differences compares the metadata of two entries.
func (e Entry) differences(other Entry) Fields {
	var fields Fields
	for field, differs := range map[Fields]bool{
		Perm:    e.Perm != other.Perm,
		Special: e.Special != other.Special,
		Owner:   e.User != other.User || e.Group != other.Group,
		Time:    e.Time != other.Time,
		Xattrs:  !maps.Equal(e.Xattrs, other.Xattrs),
	} {
		if differs {
			fields |= field
		}
	}
	return fields
}

func (e Entry) String() string {
	text := fmt.Sprintf("%s %04o %d:%d time %d inode %d", e.Kind, e.Special|e.Perm, e.User, e.Group, e.Time, e.Inode)
	switch e.Kind {
	case File:
		text += fmt.Sprintf(", %d bytes, CRC %08x", len(e.Content), crc32.ChecksumIEEE([]byte(e.Content)))
	case Symlink, Device:
		text += fmt.Sprintf(" -> %q", e.Content)
	}
	for _, name := range sortedKeys(e.Xattrs) {
		text += fmt.Sprintf(", %s=%04x", name, crc32.ChecksumIEEE([]byte(e.Xattrs[name]))>>16)
	}
	return text
}
