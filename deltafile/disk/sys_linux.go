package disk

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync"

	"golang.org/x/sys/unix"

	"rd/format/tree"
)

// exclusive makes the opening of a block device fail while it is mounted.
const exclusive = unix.O_EXCL

const errNoAttribute = unix.ENODATA

var kernelVersion = sync.OnceValues(func() (major, minor int) {
	var system unix.Utsname
	if unix.Uname(&system) == nil {
		_, _ = fmt.Sscanf(unix.ByteSliceToString(system.Release[:]), "%d.%d", &major, &minor)
	}
	return major, minor
})

func kernelIsAtLeast(major, minor int) bool {
	haveMajor, haveMinor := kernelVersion()
	return haveMajor > major || haveMajor == major && haveMinor >= minor
}

// canSyncMedium says that one call can stand for the syncing of many files. Before
// Linux 5.8, that call does not report a failed write.
func canSyncMedium() bool { return kernelIsAtLeast(5, 8) }

func syncMedium(file *os.File) error { return unix.Syncfs(int(file.Fd())) }

func startWriteback(file *os.File, offset, size int64) {
	_ = unix.SyncFileRange(int(file.Fd()), offset, size, unix.SYNC_FILE_RANGE_WRITE) // only a hint
}

func deviceSize(device *os.File) (int64, error) {
	position, err := device.Seek(0, io.SeekCurrent)
	if err != nil {
		return 0, err
	}
	size, err := device.Seek(0, io.SeekEnd)
	if err != nil {
		return 0, err
	}
	_, err = device.Seek(position, io.SeekStart)
	return size, err
}

func isReadOnlyDevice(device *os.File) bool {
	readOnly, err := unix.IoctlGetUint32(int(device.Fd()), unix.BLKROGET)
	return err == nil && readOnly != 0
}

func exchange(a, b string) error      { return renameWith(a, b, unix.RENAME_EXCHANGE) }
func renameNew(from, to string) error { return renameWith(from, to, unix.RENAME_NOREPLACE) }

func renameWith(from, to string, flags uint) error {
	err := unix.Renameat2(unix.AT_FDCWD, from, unix.AT_FDCWD, to, flags)
	if err == unix.EINVAL {
		return errors.ErrUnsupported
	}
	return err
}

func cloneRange(dst *os.File, offset int64, src *os.File, from, size int64) error {
	stretch := unix.FileCloneRange{Src_fd: int64(src.Fd()), Src_offset: uint64(from), Src_length: uint64(size), Dest_offset: uint64(offset)}
	return unix.IoctlFileCloneRange(int(dst.Fd()), &stretch)
}

func (s *subfolder) makeNode(name string, node tree.Node) error {
	folder, err := s.descriptor()
	if err != nil {
		return err
	}
	mode, device := nodeMode(node)
	return unix.Mknodat(folder, name, mode, device)
}

func isRawDisk(fs.FileInfo) bool { return false }
