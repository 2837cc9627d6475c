package metadata

import (
	"io/fs"
	"strings"
	"testing"

	"rd/format/tree"
)

// with returns metadata that has the attributes given as "name=value".
func with(attributes ...string) *tree.Extra {
	extra := &tree.Extra{}
	for _, attribute := range attributes {
		name, value, _ := strings.Cut(attribute, "=")
		extra.Attributes = append(extra.Attributes, tree.Attribute{Name: name, Value: []byte(value)})
	}
	return extra
}

func TestSatisfies(t *testing.T) {
	tests := []struct {
		name         string
		have, wanted *tree.Extra
		satisfies    bool
	}{
		{"equal", with("user.a=1"), with("user.a=1"), true},
		{"other value", with("user.a=1"), with("user.a=2"), false},
		{"surplus attribute", with("user.a=1"), with(), false},
		{"other owner", &tree.Extra{User: 1}, with(), false},
		{"surplus set-id bit", &tree.Extra{Bits: fs.ModeSetuid}, with(), false},
		{"other label", with("security.selinux=a"), with("security.selinux=b"), true},
		{"property in an older delta", with(), with("btrfs.compression=zstd"), true},
		{"the receiver's property", with("btrfs.compression=zstd"), with(), true},
		{"the receiver's IMA hash", with("security.ima=a"), with(), true},
		{"equal IMA signature", with("security.ima=a"), with("security.ima=a"), true},
		{"missing IMA signature", with(), with("security.ima=a"), false},
		{"other IMA signature", with("security.ima=a"), with("security.ima=b"), false},
	}
	for _, test := range tests {
		if got := Satisfies(test.have, test.wanted); got != test.satisfies {
			t.Errorf("%s: got %v", test.name, got)
		}
	}
}
