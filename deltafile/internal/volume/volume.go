// Package volume asks the system about the file system at a path: where an entry can be renamed to,
// which flags it has, in which layer of an overlay it lies, and what tells it from its copies.
package volume

// A Zone is equal for two folders if an entry can be renamed or linked from one to the other, and
// stays as well protected there.
type Zone struct {
	device     uint64 // each subvolume of btrfs has its own
	mount      uint64 // a rename cannot leave a bind mount
	project    uint32 // the quota project that new entries inherit
	encryption string // the policy, or "" for none
}

// IsEncrypted reports whether the file system encrypts the files in the zone, folder by folder.
func (z Zone) IsEncrypted() bool { return z.encryption != "" }
