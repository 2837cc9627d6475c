package disk

import (
	"io/fs"
	"path"
)

// Medium describes the file system that holds the folder.
func (d *Dir) Medium() Medium { return d.medium }

// Room returns a new account of the room in the folder, in which the entry leftovers counts as free.
func (d *Dir) Room(leftovers string) *Room {
	return newRoom(d.reserved.mediumAt(d.location), d.locate(leftovers))
}

// IsMountPoint reports whether something is mounted on the entry that info describes.
// A subvolume of btrfs is no mount.
func (d *Dir) IsMountPoint(entry string, info fs.FileInfo) bool {
	return isMountPoint(d.locate(entry), info)
}

// CheckWritable returns an error unless entries can be added to a folder and removed
// from it, if need be through [Dir.WhileWritable].
func (d *Dir) CheckWritable(folder string) error {
	info, err := d.Lstat(folder)
	if err != nil {
		return err
	}
	return d.cannot("write in", folder, checkWritableOrMine(d.locate(folder), info))
}

// CheckListable returns an error unless what a folder holds can be listed.
//
// Deprecated: List the folder, which gives the same error.
func (d *Dir) CheckListable(folder string) error {
	return d.cannot("read", folder, checkListable(d.locate(folder)))
}

// CheckRemovable returns an error unless an entry of a writable folder can be removed or replaced.
func (d *Dir) CheckRemovable(entry string) error {
	info, err := d.Lstat(entry)
	if err != nil {
		return err
	}
	folder, err := d.Lstat(path.Dir(entry))
	if err != nil {
		return err
	}
	return d.cannot("replace or remove", entry, checkRemovable(d.locate(entry), info, folder))
}

// CheckModeChange returns an error unless the mode of a file or folder can be set.
func (d *Dir) CheckModeChange(entry string) error {
	info, err := d.Lstat(entry)
	if err != nil {
		return err
	}
	return d.cannot("set the mode of", entry, checkModeChange(d.locate(entry), info))
}

// Attributes returns what an entry has that rd does not carry.
func (d *Dir) Attributes(entry string) (*Attributes, error) {
	info, err := d.Lstat(entry)
	if err != nil {
		return nil, err
	}
	attributes := attributesAt(d.locate(entry), info)
	if attributes.failure != nil {
		return nil, d.cannot("read", entry, attributes.failure)
	}
	return attributes, nil
}

// Extras tells the kinds of that, but for [HardLinks], of the entry that info
// describes. Top describes the folder itself.
func (d *Dir) Extras(entry string, info, top fs.FileInfo) Extras {
	extras := extrasAt(d.locate(entry), info)
	if !sameOwner(info, top) {
		extras |= OtherOwner
	}
	return extras
}

// Heritage returns what a folder passes on to the entries made in it.
func (d *Dir) Heritage(folder string) Heritage { return heritageAt(d.locate(folder)) }
