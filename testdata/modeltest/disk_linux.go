package modeltest

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// deviceMajor is that of /dev/null and /dev/zero, which do no harm if they are opened.
const deviceMajor = 1

// Write makes the tree at top, which must not exist.
func (t Tree) Write(top string) error {
	firstNames := map[uint64]string{}
	for _, name := range t.Paths() {
		entry, at := t[name], filepath.Join(top, name)
		var err error
		if first, ok := firstNames[entry.Inode]; ok {
			err = os.Link(first, at)
		} else {
			firstNames[entry.Inode] = at
			err = entry.create(at)
		}
		if err != nil {
			return fmt.Errorf("making %q: %w", at, err)
		}
	}
	// Folders come last, so that nothing inherits from them or changes their time.
	for _, name := range slices.Backward(t.Paths()) {
		if entry, at := t[name], filepath.Join(top, name); firstNames[entry.Inode] == at {
			if err := entry.setMetadata(at); err != nil {
				return fmt.Errorf("setting the metadata of %q: %w", at, err)
			}
		}
	}
	return nil
}

func (e Entry) create(name string) error {
	switch e.Kind {
	case Folder:
		return os.Mkdir(name, 0o700)
	case Symlink:
		return os.Symlink(e.Content, name)
	case FIFO:
		return unix.Mkfifo(name, 0o600)
	case Device:
		minor, _ := strconv.Atoi(e.Content)
		return unix.Mknod(name, unix.S_IFCHR|0o600, int(unix.Mkdev(deviceMajor, uint32(minor))))
	}
	return os.WriteFile(name, []byte(e.Content), 0o600)
}

func (e Entry) setMetadata(name string) error {
	err := os.Lchown(name, e.User, e.Group) // first, since it clears set-id bits and capabilities
	for key, value := range e.Xattrs {
		err = errors.Join(err, unix.Lsetxattr(name, key, []byte(value), 0))
	}
	if e.Kind != Symlink {
		err = errors.Join(err, unix.Chmod(name, e.Special|e.Perm))
	}
	time := unix.NsecToTimespec(e.Time)
	return errors.Join(err, unix.UtimesNanoAt(unix.AT_FDCWD, name, []unix.Timespec{time, time}, unix.AT_SYMLINK_NOFOLLOW))
}

// Read returns the tree at top.
func Read(top string) (Tree, error) {
	tree := Tree{}
	err := filepath.WalkDir(top, func(at string, _ fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		name, _ := filepath.Rel(top, at)
		tree[name], err = readEntry(at)
		return err
	})
	return tree, err
}

func readEntry(name string) (Entry, error) {
	var stat unix.Stat_t
	err := unix.Lstat(name, &stat)
	if err != nil {
		return Entry{}, err
	}
	e := Entry{
		Perm: stat.Mode & 0o777, Special: stat.Mode & 0o7000,
		User: int(stat.Uid), Group: int(stat.Gid),
		Time: stat.Mtim.Nano(), Inode: stat.Ino, Changed: stat.Ctim.Nano(),
	}
	switch stat.Mode & unix.S_IFMT {
	case unix.S_IFDIR:
		e.Kind = Folder
	case unix.S_IFLNK:
		e.Kind = Symlink
		e.Content, err = os.Readlink(name)
	case unix.S_IFIFO:
		e.Kind = FIFO
	case unix.S_IFCHR:
		e.Kind = Device
		e.Content = fmt.Sprint(uint64(stat.Rdev) - unix.Mkdev(deviceMajor, 0))
	case unix.S_IFREG:
		var content []byte
		content, err = os.ReadFile(name)
		e.Kind, e.Content = File, string(content)
	default:
		err = fmt.Errorf("%q has the unexpected mode %o", name, stat.Mode)
	}
	if err != nil {
		return Entry{}, err
	}
	e.Xattrs, err = readXattrs(name)
	return e, err
}

func readXattrs(name string) (map[string]string, error) {
	buffer := make([]byte, 4096)
	size, err := unix.Llistxattr(name, buffer)
	if err != nil {
		return nil, err
	}
	xattrs := map[string]string{}
	for key := range strings.SplitSeq(string(buffer[:size]), "\x00") {
		// SELinux labels files by itself, and XFS shows root each ACL twice.
		if key == "" || key == "security.selinux" || strings.HasPrefix(key, "trusted.SGI_ACL_") {
			continue
		}
		size, err := unix.Lgetxattr(name, key, buffer)
		if err != nil {
			return nil, err
		}
		xattrs[key] = string(buffer[:size])
		if key == accessACL {
			xattrs[key] = aclWithoutMode(xattrs[key])
		}
	}
	return xattrs, nil
}

// HoldsXattrs reports whether the file system of a folder holds ACLs and the extended attributes of users.
func HoldsXattrs(dir string) bool {
	probe := filepath.Join(dir, "probe")
	defer os.Remove(probe)
	return os.WriteFile(probe, nil, 0o600) == nil &&
		unix.Setxattr(probe, "user.probe", nil, 0) == nil &&
		unix.Setxattr(probe, accessACL, []byte(aclFor(1)), 0) == nil
}
