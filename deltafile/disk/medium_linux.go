package disk

import (
	"os"
	"path/filepath"
	"sync"
	"unsafe"

	"github.com/moby/sys/mountinfo"
	"golang.org/x/sys/unix"

	"rd/deltafile/internal/privilege"
	"rd/deltafile/internal/volume"
)

// The types of file system that package unix has no name for.
const (
	ntfsMagic  = 0x5346544e
	ntfs3Magic = 0x7366746e
)

func mediumAt(path string) Medium {
	var s unix.Statfs_t
	if unix.Statfs(path, &s) != nil {
		return unknownMedium
	}
	m := unknownMedium
	m.isReadOnly = s.Flags&unix.ST_RDONLY != 0
	m.longestName = int(s.Namelen)
	m.setRoom(&s)
	var file unix.Stat_t
	if unix.Stat(path, &file) == nil {
		m.id = uint64(file.Dev)
	}
	switch uint32(s.Type) {
	case unix.BTRFS_SUPER_MAGIC:
		m.markAsBtrfs(path)
	case unix.OVERLAYFS_SUPER_MAGIC: // a file shows the device of its layer, and only a folder that of the overlay
		if resolved, err := resolve(path); err == nil && file.Mode&unix.S_IFMT != unix.S_IFDIR && unix.Stat(filepath.Dir(resolved), &file) == nil {
			m.id = uint64(file.Dev)
		}
	case unix.XFS_SUPER_MAGIC:
		m.canClone = m.blockSize <= CloneUnit && xfsCanClone(path)
	case unix.MSDOS_SUPER_MAGIC:
		m.markAsFAT()
		m.largestFile = largestFATFile
	case unix.EXFAT_SUPER_MAGIC:
		m.markAsFAT()
	case ntfsMagic, ntfs3Magic:
		m.markAsNTFS()
	case unix.FUSE_SUPER_MAGIC:
		m.lookBehindFUSE(path)
	}
	if m.canClone && !kernelIsAtLeast(5, 18) { // which first clones from one mount to another
		m.cloneScope = volume.MountID(path)
	}
	return m
}

func (m *Medium) markAsBtrfs(path string) {
	m.isBtrfs = true
	m.canClone = true
	btrfs, ok := volume.BtrfsOf(path)
	if !ok {
		return
	}
	m.id = btrfs.ID
	if btrfs.Reserved > 0 {
		const checksums = 256 // this share of the space, with two copies in half-empty nodes
		m.free = max(m.free-m.free/checksums-btrfs.Reserved, 0)
		m.extentSize = 512
	}
}

func (m *Medium) setRoom(s *unix.Statfs_t) {
	if s.Blocks == 0 {
		return
	}
	m.free = int64(usableBlocks(s)) * int64(s.Frsize)
	m.blockSize = max(int64(s.Frsize), 1)
	m.namesTakeRoom = true
	switch uint32(s.Type) {
	case unix.EXT4_SUPER_MAGIC:
		m.folderSize = m.blockSize
		m.freeEntries = int64(s.Ffree)
	case unix.TMPFS_MAGIC:
		m.namesTakeRoom = false
		if s.Files > 0 {
			m.freeEntries = int64(s.Ffree)
		}
	case unix.XFS_SUPER_MAGIC:
		const inodeSize = 512
		m.entrySize = inodeSize
	case unix.MSDOS_SUPER_MAGIC, unix.EXFAT_SUPER_MAGIC, unix.FUSE_SUPER_MAGIC:
		m.folderSize = m.blockSize
	default: // its blocks may be units of transfer, and small files may share one
		m.blockSize = 1
	}
}

// usableBlocks counts the blocks that ext4 sets aside for root, if this is root, but not those that it
// keeps for itself. Elsewhere the blocks that are free but not available are of no use to root either.
func usableBlocks(s *unix.Statfs_t) uint64 {
	const mostKept, shareKept = 4096, 40
	if uint32(s.Type) != unix.EXT4_SUPER_MAGIC || !privilege.IsHostRoot() {
		return s.Bavail
	}
	return max(s.Bavail, s.Bfree-min(s.Bfree, s.Blocks/shareKept, mostKept))
}

// xfsCanClone asks whether the file system was made with that feature.
func xfsCanClone(path string) bool {
	const getGeometry, flagsWord, reflink = 0x8100587e, 23, 1 << 20 // from xfs_fs.h
	file, err := os.OpenFile(path, os.O_RDONLY|noWait, 0)
	if err != nil {
		return false
	}
	defer file.Close()
	var geometry [64]uint32
	_, _, errno := unix.Syscall(unix.SYS_IOCTL, file.Fd(), getGeometry, uintptr(unsafe.Pointer(&geometry)))
	return errno == 0 && geometry[flagsWord]&reflink != 0
}

func (m *Medium) markAsNTFS() {
	m.InventsModes = true
	m.longestName = 0 // it counts characters
}

// lookBehindFUSE knows the two drivers that mount a disk without naming its type.
func (m *Medium) lookBehindFUSE(path string) {
	m.longestName = 0
	if mountTypeAt(path) != "fuseblk" {
		m.blockSize = 1
		m.folderSize = 0
		return
	}
	if _, err := unix.Getxattr(path, "system.ntfs_attrib", nil); err == nil {
		m.markAsNTFS()
	} else {
		m.markAsFAT()
	}
}

func mountTypeAt(path string) string {
	var s unix.Stat_t
	if unix.Stat(path, &s) != nil {
		return ""
	}
	mounts, _ := mountinfo.GetMounts(nil)
	for _, mount := range mounts {
		if unix.Mkdev(uint32(mount.Major), uint32(mount.Minor)) == uint64(s.Dev) {
			return mount.FSType
		}
	}
	return ""
}

func protectionAt(path string) protection {
	var s unix.Statx_t
	err := unix.Statx(unix.AT_FDCWD, path, unix.AT_SYMLINK_NOFOLLOW, 0, &s)
	p := protection{
		isFrozen:    s.Attributes&(unix.STATX_ATTR_IMMUTABLE|unix.STATX_ATTR_APPEND) != 0,
		isMountRoot: s.Attributes&unix.STATX_ATTR_MOUNT_ROOT != 0,
	}
	if err != nil || s.Attributes_mask&unix.STATX_ATTR_MOUNT_ROOT == 0 { // before Linux 5.8
		p.isMountRoot = isListedAsMount(path)
	}
	return p
}

var mountPoints = sync.OnceValue(func() map[string]bool {
	points := map[string]bool{}
	mounts, _ := mountinfo.GetMounts(nil)
	for _, mount := range mounts {
		points[mount.Mountpoint] = true
	}
	return points
})

func isListedAsMount(path string) bool {
	dir, base := filepath.Split(path)
	dir, err := resolveFolder(dir)
	return err == nil && mountPoints()[filepath.Join(dir, base)]
}
