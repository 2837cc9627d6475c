package volume

import (
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

// ZoneOf returns the zone that the entries of a folder are in.
func ZoneOf(folder string) (Zone, error) {
	var info unix.Stat_t
	if err := unix.Stat(folder, &info); err != nil {
		return Zone{}, &fs.PathError{Op: "read", Path: folder, Err: err}
	}
	return Zone{device: uint64(info.Dev)}, nil
}

// CopyFlags gives the still empty file or folder to the chflags flags of from, and clears those that
// from lacks. It never copies immutable or append-only, nor a flag that describes the content.
func CopyFlags(from, to string) error {
	const copied = unix.UF_NODUMP | unix.UF_HIDDEN | unix.UF_OPAQUE
	var model, made unix.Stat_t
	if err := unix.Lstat(from, &model); err != nil {
		return &fs.PathError{Op: "read the flags of", Path: from, Err: err}
	}
	if err := unix.Lstat(to, &made); err != nil {
		return &fs.PathError{Op: "read the flags of", Path: to, Err: err}
	}
	flags := made.Flags&^copied | model.Flags&copied
	if kind := made.Mode & unix.S_IFMT; flags == made.Flags || kind != unix.S_IFREG && kind != unix.S_IFDIR {
		return nil
	}
	file, err := os.OpenFile(to, os.O_RDONLY|unix.O_NOFOLLOW|unix.O_NONBLOCK, 0)
	if err != nil {
		return unlessRefused(err)
	}
	defer file.Close()
	return unlessRefused(unix.Fchflags(int(file.Fd()), int(flags)))
}
