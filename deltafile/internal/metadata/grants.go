package metadata

import "rd/format/tree"

// GrantsSame reports whether two entries agree in all metadata that gives someone a right:
// the owner, the set-id and sticky bits, ACLs and capabilities.
func GrantsSame(a, b *tree.Extra) bool {
	grantsNothing := func(name string) bool { return name != AccessACL && name != DefaultACL && name != Capabilities }
	return Without(a, grantsNothing).Equal(Without(b, grantsNothing))
}
