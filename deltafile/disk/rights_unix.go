//go:build unix

package disk

import (
	"io/fs"
	"os"
	"strconv"

	"golang.org/x/sys/unix"

	"rd/deltafile/internal/metadata"
)

func ownerOf(info fs.FileInfo) owner {
	return owner{user: int(stat(info).Uid), group: int(stat(info).Gid)}
}

// linkOwner returns the owner that a symbolic link is to be given, or nil.
func (r Rights) linkOwner() *owner {
	if r.Replaced == nil {
		return r.Heritage.owner
	}
	replaced := ownerOf(r.Replaced.info)
	return &replaced
}

func heritageAt(folder string) (h Heritage) {
	acl, err := readSized(func(buf []byte) (int, error) { return unix.Getxattr(folder, metadata.DefaultACL, buf) })
	if h.hasDefaultACL, h.failure = isPresent(err); h.failure != nil {
		return h
	}
	h.passedOn = string(acl)
	info, err := os.Stat(folder)
	if err != nil {
		_, h.failure = attempt(err)
		return h
	}
	if info.Mode()&fs.ModeSetgid != 0 {
		h.passedOn += strconv.Itoa(ownerOf(info).group)
	}
	// A sticky folder is shared, and its owner has no claim on what others put there.
	if os.Geteuid() != 0 || info.Mode()&fs.ModeSticky != 0 {
		return h
	}
	if o := ownerOf(info); o != (owner{user: 0, group: os.Getegid()}) {
		h.owner = &o
	}
	return h
}

// passOnLike makes a folder pass on to new entries what the folder with these
// attributes does, and reports whether it could.
func (a *Attributes) passOnLike(folder *os.File) (whole bool, err error) {
	hasACL, err := a.copyOne(folder, metadata.DefaultACL)
	if err != nil {
		return false, err
	}
	if _, err := a.copyIfPresent(folder, metadata.SELinuxLabel); err != nil {
		return false, err
	}
	hasGroup, err := attempt(folder.Chown(-1, ownerOf(a.info).group)) // on macOS it is passed on without the bit
	if err != nil {
		return false, err
	}
	passesGroup := a.info.Mode() & fs.ModeSetgid
	hasMode, err := attempt(folder.Chmod(ownerAll | passesGroup))
	return hasACL && (passesGroup == 0 || hasGroup && hasMode), err
}

// Identify returns what tells a file from all others, and how many names it has.
func Identify(info fs.FileInfo) (id FileID, names int) {
	s := stat(info)
	return FileID{device: uint64(s.Dev), inode: uint64(s.Ino)}, int(s.Nlink)
}
