// Package metadata knows what extended attributes mean: which of them a user chose, and which
// the system gives or computes. It never touches the disk.
package metadata

import (
	"slices"
	"strings"

	"rd/format/tree"
)

// Linux keeps these as extended attributes.
const (
	AccessACL    = "system.posix_acl_access"
	DefaultACL   = "system.posix_acl_default"
	Capabilities = "security.capability"
	SELinuxLabel = "security.selinux"
	// IMA is a hash or a signature of the file's content.
	IMA = "security.ima"
	// EVM is a hash or a signature of the file's other security attributes.
	EVM = "security.evm"
)

// DescribesContent reports whether an attribute would be wrong on a file with other content.
func DescribesContent(name string) bool {
	return name == IMA || name == EVM || name == "com.apple.decmpfs"
}

// IsStorageProperty reports whether an attribute only says how one file system stores the file.
// Such an attribute is never sent, and the receiver keeps its own.
func IsStorageProperty(name string) bool { return strings.HasPrefix(name, "btrfs.") }

// IsGivenBySystem reports whether an entry may get an attribute without anyone asking for it.
func IsGivenBySystem(name string) bool {
	return name == SELinuxLabel || name == "com.apple.provenance" || DescribesContent(name) || IsStorageProperty(name)
}

// Satisfies reports whether have needs no change to count as wanted. It ignores the attributes that
// the system gives, except for a wanted security.ima: without it, the file may not be allowed to run.
func Satisfies(have, wanted *tree.Extra) bool {
	if ima, isWanted := Find(wanted.Attributes, IMA); isWanted && !slices.ContainsFunc(have.Attributes, ima.Equal) {
		return false
	}
	return Without(have, IsGivenBySystem).Equal(Without(wanted, IsGivenBySystem))
}

// Find returns the attribute with the given name.
func Find(attributes []tree.Attribute, name string) (_ tree.Attribute, found bool) {
	for _, attribute := range attributes {
		if attribute.Name == name {
			return attribute, true
		}
	}
	return tree.Attribute{}, false
}

// Without returns a copy of extra that lacks the attributes which isLeftOut selects by name.
func Without(extra *tree.Extra, isLeftOut func(name string) bool) *tree.Extra {
	rest := *extra
	rest.Attributes = nil
	for _, attribute := range extra.Attributes {
		if !isLeftOut(attribute.Name) {
			rest.Attributes = append(rest.Attributes, attribute)
		}
	}
	return &rest
}
