package volume

import (
	"path/filepath"

	"github.com/moby/sys/mountinfo"
	"golang.org/x/sys/unix"
)

// realPath returns an absolute path without links, or "" if path leads nowhere.
func realPath(path string) string {
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return ""
	}
	if filepath.IsAbs(path) {
		return path
	}
	workingDir, err := unix.Getwd() // unlike os.Getwd, it has no links in it
	if err != nil {
		return ""
	}
	return filepath.Join(workingDir, path)
}

// MountID returns the number of the mount that holds path, or 0 before Linux 5.8.
func MountID(path string) uint64 {
	var info unix.Statx_t
	if unix.Statx(unix.AT_FDCWD, path, 0, unix.STATX_MNT_ID, &info) != nil || info.Mask&unix.STATX_MNT_ID == 0 {
		return 0
	}
	return info.Mnt_id
}

// mountOf returns the mount that holds a resolved, absolute path, or nil.
func mountOf(path string) (holder *mountinfo.Info) {
	mounts, _ := mountinfo.GetMounts(mountinfo.ParentsFilter(path))
	id := MountID(path)
	for _, mount := range mounts {
		isDeepest := holder == nil || len(mount.Mountpoint) >= len(holder.Mountpoint)
		if uint64(mount.ID) == id || id == 0 && isDeepest {
			holder = mount
		}
	}
	return holder
}
