package disk

import (
	"io/fs"
	"slices"

	"rd/deltafile/internal/metadata"
	"rd/format/tree"
)

const (
	ownerAll    fs.FileMode = 0o700
	groupAll    fs.FileMode = 0o070
	specialBits             = tree.SpecialBits
)

// A Mode is permission bits, or the lack of them. The zero value is unknown.
type Mode struct {
	Perm  fs.FileMode
	Known bool
}

// Rights are what a file, folder or link that rd makes is to get.
type Rights struct {
	// Mode, if it is unknown, is that of Replaced, or else the ordinary default.
	Mode Mode
	// Replaced is nil for a new entry, which gets the Heritage of its folder instead.
	Replaced *Attributes
	Heritage Heritage
}

// Attributes are what an entry has and rd does not carry: its owner, ACL, extended
// attributes, and set-id and sticky bits.
type Attributes struct {
	path     string
	info     fs.FileInfo
	extended []tree.Attribute
	partial  bool  // some extended ones could not be read
	failure  error // set if that was an I/O error, which fails any step that copies the attributes
}

// HasACL reports whether the entry's group bits are the mask of an ACL.
func (a *Attributes) HasACL() bool {
	_, found := metadata.Find(a.extended, metadata.AccessACL)
	return found
}

// AreLike reports whether two entries have the same.
func (a *Attributes) AreLike(other *Attributes) bool {
	return !a.partial && !other.partial && sameOwner(a.info, other.info) &&
		a.info.Mode()&specialBits == other.info.Mode()&specialBits && slices.EqualFunc(a.extended, other.extended, tree.Attribute.Equal)
}

// A Heritage is what a folder passes on to the entries made in it.
type Heritage struct {
	owner         *owner // if root is to give them away
	hasDefaultACL bool
	passedOn      string // the default ACL, and the group of a set-group-id folder
	failure       error  // of reading the folder; it fails the making of an entry
}

// IsLike reports whether two folders pass on the same.
func (h Heritage) IsLike(other Heritage) bool {
	sameOwner := h.owner == other.owner || h.owner != nil && other.owner != nil && *h.owner == *other.owner
	return sameOwner && h.passedOn == other.passedOn && h.failure == nil && other.failure == nil
}

type owner struct{ user, group int }

func sameOwner(a, b fs.FileInfo) bool { return ownerOf(a) == ownerOf(b) }

// permAtCreation returns the mode to make an entry with. One that replaces another
// is private until it has that one's ACL.
func (r Rights) permAtCreation(isFolder bool) fs.FileMode {
	switch {
	case r.Replaced != nil && isFolder:
		return ownerAll
	case r.Replaced != nil:
		return 0o600
	case r.Mode.Known:
		return r.Mode.Perm
	case isFolder:
		return 0o777
	}
	return 0o666
}

// failure returns the I/O error, if any, that kept the rights from being read.
func (r Rights) failure() error {
	if r.Replaced != nil {
		return r.Replaced.failure
	}
	return r.Heritage.failure
}

// give gives the rights to a file or folder that was made with permAtCreation and is
// fully written. It reports whether all that rd does not carry is as it should be.
//
// The mode comes before the owner: without CAP_FOWNER, root cannot change a file that it has given away.
func (r Rights) give(file File, medium Medium) (whole bool, err error) {
	if err := r.failure(); err != nil {
		return false, err
	}
	if r.Replaced != nil {
		return r.giveReplaced(file, medium)
	}
	// A default ACL narrows the mode, as it would for anyone who made the entry there.
	if r.Mode.Known && !r.Heritage.hasDefaultACL {
		if err := setPerm(file, r.Mode.Perm, medium); err != nil {
			return false, err
		}
	}
	if heir := r.Heritage.owner; heir != nil {
		return attempt(file.system().Chown(heir.user, heir.group))
	}
	return true, nil
}

// setPerm sets the permission bits, and keeps the set-id and sticky bits.
func setPerm(file File, perm fs.FileMode, medium Medium) error {
	info, err := file.Stat()
	if err != nil || info.Mode().Perm() == perm {
		return err
	}
	return medium.ifHasModes(file.Chmod(perm | info.Mode()&specialBits))
}

func (r Rights) giveReplaced(file File, medium Medium) (whole bool, err error) {
	made, err := file.Stat()
	if err != nil {
		return false, err
	}
	have, wanted := ownerOf(made), ownerOf(r.Replaced.info)
	keptUser, keptGroup := have.user == wanted.user, have.group == wanted.group
	if !keptGroup {
		if keptGroup, err = attempt(file.system().Chown(-1, wanted.group)); err != nil {
			return false, err
		}
	}
	keptExtended, err := r.Replaced.copyExtended(file.system())
	if err != nil {
		return false, err
	}
	perm := r.replacedPerm(keptGroup, keptExtended)
	bits := r.Replaced.info.Mode() & specialBits
	var early fs.FileMode // the set-id bits of a file must never apply to the wrong owner
	if made.IsDir() {
		early = bits
	}
	if err := medium.ifHasModes(file.Chmod(perm | early)); err != nil {
		return false, err
	}
	if !keptUser {
		if keptUser, err = attempt(file.system().Chown(wanted.user, -1)); err != nil {
			return false, err
		}
	}
	// Capabilities and set-id bits come last, since a change of owner clears them.
	keptCapabilities, err := r.Replaced.copyIfPresent(file.system(), metadata.Capabilities)
	whole = keptUser && keptGroup && keptExtended && keptCapabilities
	if err != nil || bits == 0 {
		return whole, err
	}
	if !keptUser || !keptGroup {
		return false, medium.ifHasModes(setSpecialBits(file, perm, 0))
	}
	keptBits, err := attempt(setSpecialBits(file, perm, bits))
	return whole && keptBits, err
}

// replacedPerm returns the permission bits for an entry that replaces another.
func (r Rights) replacedPerm(keptGroup, keptExtended bool) fs.FileMode {
	perm := r.Replaced.info.Mode().Perm()
	if r.Mode.Known {
		perm = r.Mode.Perm
	}
	if !keptGroup { // these bits were not meant for the group that it has now
		perm &^= excessOfGroup(perm)
	}
	if !keptExtended && r.Replaced.HasACL() { // these bits are its mask, not the group's rights
		perm &^= groupAll
	}
	return perm
}

// setSpecialBits gives a file or folder, which has the given permission bits, just these set-id and sticky bits.
func setSpecialBits(file File, perm, bits fs.FileMode) error {
	info, err := file.Stat()
	if err != nil || info.Mode()&specialBits == bits {
		return err
	}
	if err := file.Chmod(perm | bits); err != nil {
		return err
	}
	// The system drops a set-group-id bit without a word, for someone outside the group.
	if info, err = file.Stat(); err == nil && info.Mode()&specialBits != bits {
		return fs.ErrPermission
	}
	return err
}

// Extras is a set of things that an entry has and a delta does not carry.
type Extras uint8

// The extras.
const (
	SpecialBits Extras = 1 << iota // set-id or sticky
	ACL
	Capabilities
	ExtendedAttributes // any others
	OtherOwner         // than the folder has
	HardLinks
)

func extrasAt(path string, info fs.FileInfo) Extras {
	extras := extendedExtras(path)
	if info.Mode()&specialBits != 0 {
		extras |= SpecialBits
	}
	return extras
}

// A FileID is the same for all the names of one file.
type FileID struct{ device, inode uint64 }
