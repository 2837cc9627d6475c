package volume

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

// IdentityOf returns the identity of the file or block device that path leads to.
func IdentityOf(path string) Identity {
	var info unix.Stat_t
	switch {
	case unix.Stat(path, &info) != nil:
		return Identity{}
	case info.Mode&unix.S_IFMT == unix.S_IFBLK:
		return blockDeviceOf(uint64(info.Rdev)).identity()
	}
	return fileIdentity(path, &info)
}

func fileIdentity(path string, info *unix.Stat_t) Identity {
	var system unix.Statfs_t
	if unix.Statfs(path, &system) != nil {
		return Identity{}
	}
	name := fmt.Sprint("inode ", info.Ino)
	var times unix.Statx_t
	err := unix.Statx(unix.AT_FDCWD, path, 0, unix.STATX_BTIME, &times)
	if err == nil && times.Mask&unix.STATX_BTIME != 0 && !IsOverlay(path) { // a copy-up is a new birth
		name += fmt.Sprintf(" born %d.%09d", times.Btime.Sec, times.Btime.Nsec)
	}
	switch uint32(system.Type) {
	case unix.EXT4_SUPER_MAGIC, unix.XFS_SUPER_MAGIC, unix.F2FS_SUPER_MAGIC: // their inode numbers last
		return blockDeviceOf(uint64(info.Dev)).identity().part(name)
	case unix.BTRFS_SUPER_MAGIC: // its files show no real device, and each snapshot has its own fsid
		return btrfsDeviceOf(path).identity().part(fmt.Sprintf("%s in %x", name, system.Fsid.Val))
	}
	return untilRestart(fmt.Sprintf("%s in %x on device %d", name, system.Fsid.Val, info.Dev))
}

// btrfsDeviceOf returns the device from which a btrfs was mounted.
func btrfsDeviceOf(path string) blockDevice {
	var source unix.Stat_t
	if mount := mountOf(realPath(path)); mount == nil || unix.Stat(mount.Source, &source) != nil {
		return ""
	}
	return blockDeviceOf(uint64(source.Rdev))
}

// part returns the identity of something inside a device or file.
func (whole Identity) part(name string) Identity {
	if whole.Text == "" {
		return Identity{}
	}
	return Identity{Text: name + " of " + whole.Text, IsLasting: whole.IsLasting}
}

// untilRestart returns an identity for a name that is unique only while the system runs.
func untilRestart(name string) Identity {
	return Identity{Text: readLine("/proc/sys/kernel/random/boot_id")}.part(name)
}

func (d blockDevice) identity() Identity {
	if d == "" {
		return Identity{}
	}
	if d.isPartition() {
		return d.disk().identity().part("partition at " + d.value("start"))
	}
	for _, ask := range []func() Identity{d.loopIdentity, d.volumeIdentity, d.hardwareIdentity} {
		if identity := ask(); identity.Text != "" {
			return identity
		}
	}
	// Since Linux 5.15, this number is new for each disk that is attached and each card that is inserted.
	if sequence := d.value("diskseq"); sequence != "" {
		return untilRestart("disk " + sequence)
	}
	return Identity{}
}

func (d blockDevice) loopIdentity() Identity {
	return IdentityOf(d.value("loop/backing_file")).part("loop at " + d.value("loop/offset"))
}

// volumeIdentity is that of a RAID or of the device mapper. A copy of a disk has the same UUIDs, so
// the identities of the members count too.
func (d blockDevice) volumeIdentity() Identity {
	uuid := d.value("dm/uuid") + d.value("md/uuid")
	members := d.members()
	if uuid == "" || len(members) == 0 {
		return Identity{}
	}
	all := Identity{IsLasting: true}
	var texts []string
	for _, member := range members {
		identity := member.identity()
		if identity.Text == "" {
			return Identity{}
		}
		texts = append(texts, identity.Text)
		all.IsLasting = all.IsLasting && identity.IsLasting
	}
	slices.Sort(texts) // the members' names, and so their order, may change
	all.Text = fmt.Sprintf("members %x", sha256.Sum256([]byte(strings.Join(texts, "\n"))))
	return all.part("volume " + uuid)
}

// cardArea ends the names of the extra areas of an eMMC, which share its CID.
var cardArea = regexp.MustCompile(`(boot|gp)[0-9]+$`)

func (d blockDevice) hardwareIdentity() Identity {
	if cid := d.value("device/cid"); cid != "" {
		return Identity{Text: "card " + cid + cardArea.FindString(filepath.Base(string(d))), IsLasting: true}
	}
	// A card reader or a USB dock shows one serial number for every disk in it, and cheap sticks share theirs.
	if d.value("removable") == "1" || strings.Contains(string(d), "/usb") {
		return Identity{}
	}
	for _, name := range []string{"wwid", "device/wwid", "serial", "device/serial"} {
		if value := d.value(name); value != "" {
			return Identity{Text: filepath.Base(name) + " " + value, IsLasting: true}
		}
	}
	return Identity{}
}
