package disk

import (
	"errors"
	"time"

	"golang.org/x/sys/unix"

	"rd/format"
	"rd/format/tree"
)

// ReadListed fills p from a file, and fails with [format.ErrChanged] unless that is still as listed. It
// makes four system calls, where opening an [os.File] alone makes as many. Package tree prefers it to Open,
// unless it returns [errors.ErrUnsupported].
func (f folderFS) ReadListed(listed *tree.Entry, p []byte, offset int64) error {
	const worthLookingForHoles = 256 << 10
	folder, isUnwatched := f.folder.(*osFolder)
	if !isUnwatched || len(p) >= worthLookingForHoles {
		return errors.ErrUnsupported
	}
	return folder.inParent(listed.Path, func(parent *subfolder, base string) error {
		parentFD, err := parent.descriptor()
		if err != nil {
			return err
		}
		fd, err := unix.Openat(parentFD, base, unix.O_RDONLY|unix.O_NOFOLLOW|unix.O_CLOEXEC|unix.O_LARGEFILE|noWait, 0)
		if err != nil {
			return errors.ErrUnsupported // the usual way knows when to try again, and words the error
		}
		defer unix.Close(fd)
		if n, _ := unix.Pread(fd, p, offset); n != len(p) {
			return errors.ErrUnsupported
		}
		var s unix.Stat_t
		if err := unix.Fstat(fd, &s); err != nil {
			return err
		}
		if s.Mode&unix.S_IFMT != unix.S_IFREG || s.Size != listed.Size || !time.Unix(s.Mtim.Unix()).Equal(listed.ModTime) {
			return format.ErrChanged
		}
		return nil
	})
}
