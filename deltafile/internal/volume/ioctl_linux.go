package volume

import (
	"errors"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// iocRead is the direction of a request that reads. Its bits differ between architectures.
const iocRead = unix.FS_IOC_GETFLAGS & 0xe0000000

func ioctl(fd int, request uintptr, argument unsafe.Pointer) error {
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), request, uintptr(argument)); errno != 0 {
		return errno
	}
	return nil
}

// openForIoctl opens a regular file or a folder. It returns nil for anything else, and if it is not allowed to.
func openForIoctl(path string) (*os.File, error) {
	info, err := os.Lstat(path)
	if err != nil || !info.Mode().IsRegular() && !info.IsDir() {
		return nil, unlessRefused(err)
	}
	file, err := os.OpenFile(path, os.O_RDONLY|unix.O_NOFOLLOW|unix.O_NONBLOCK, 0)
	if errors.Is(err, unix.EWOULDBLOCK) { // another program holds a lease
		return nil, nil
	}
	return file, unlessRefused(err)
}
