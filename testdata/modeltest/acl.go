package modeltest

import "encoding/binary"

// The tags of an ACL's rows, as Linux stores them.
const (
	aclOwner     = 0x01
	aclNamedUser = 0x02
	aclGroup     = 0x04
	aclMask      = 0x10
	aclOthers    = 0x20
)

const (
	aclHeader  = "\x02\x00\x00\x00"
	aclRowSize = 8
	// aclGroupPerm is what every drawn ACL grants the entry's group.
	aclGroupPerm = 0o5
)

// aclFor returns an ACL that lets one more user read and write.
func aclFor(user uint32) string {
	const nobody = ^uint32(0)
	acl := []byte(aclHeader)
	for _, row := range [][3]uint32{
		{aclOwner, 7, nobody}, {aclNamedUser, 6, user}, {aclGroup, aclGroupPerm, nobody}, {aclMask, 7, nobody}, {aclOthers, 0, nobody},
	} {
		acl = binary.LittleEndian.AppendUint32(acl, row[0]|row[1]<<16)
		acl = binary.LittleEndian.AppendUint32(acl, row[2])
	}
	return string(acl)
}

// aclWithoutMode resets the three rows that mirror the mode to what aclFor gives them, so that a chmod changes nothing.
func aclWithoutMode(acl string) string {
	rows := []byte(acl)
	for i := len(aclHeader); i < len(rows); i += aclRowSize {
		switch rows[i] {
		case aclOwner, aclMask:
			rows[i+2] = 7
		case aclOthers:
			rows[i+2] = 0
		}
	}
	return string(rows)
}
