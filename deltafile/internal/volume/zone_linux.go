package volume

import (
	"errors"
	"io/fs"
	"unsafe"

	"golang.org/x/sys/unix"
)

// ZoneOf returns the zone that the entries of a folder are in.
func ZoneOf(folder string) (Zone, error) {
	zone, err := zoneOf(folder)
	if err != nil {
		return Zone{}, &fs.PathError{Op: "read", Path: folder, Err: err}
	}
	return zone, nil
}

func zoneOf(folder string) (Zone, error) {
	var info unix.Stat_t
	if err := unix.Stat(folder, &info); err != nil {
		return Zone{}, err
	}
	zone := Zone{device: uint64(info.Dev), mount: MountID(folder)}
	// An overlay shows the project and policy of whichever layer has the folder, but writes only to the upper layer.
	if IsOverlay(folder) {
		return zone, nil
	}
	fd, err := unix.Open(folder, unix.O_RDONLY|unix.O_DIRECTORY|unix.O_CLOEXEC, 0)
	if errors.Is(err, fs.ErrPermission) {
		zone.encryption = unknownPolicyOf(folder)
		return zone, nil
	}
	if err != nil {
		return Zone{}, err
	}
	defer unix.Close(fd)
	if zone.project, err = inheritedProject(fd); err != nil {
		return Zone{}, err
	}
	zone.encryption, err = encryptionPolicy(fd)
	return zone, err
}

// unknownPolicyOf stands in for the policy of a folder that cannot be opened. If the folder is
// encrypted, the result equals no other folder's policy.
func unknownPolicyOf(folder string) string {
	var info unix.Statx_t
	if unix.Statx(unix.AT_FDCWD, folder, 0, 0, &info) != nil || info.Attributes&unix.STATX_ATTR_ENCRYPTED == 0 {
		return ""
	}
	return folder
}

// An fsxattr is the struct of that name in linux/fs.h.
type fsxattr struct {
	flags, extentSize, extents, project, cowExtentSize uint32
	_                                                  [8]byte
}

func inheritedProject(folder int) (uint32, error) {
	const (
		getAttributes = iocRead | unsafe.Sizeof(fsxattr{})<<16 | 'X'<<8 | 31
		passesOn      = 0x200 // FS_XFLAG_PROJINHERIT
	)
	var attributes fsxattr
	err := ioctl(folder, getAttributes, unsafe.Pointer(&attributes))
	if err != nil || attributes.flags&passesOn == 0 {
		return 0, unlessRefused(err)
	}
	return attributes.project, nil
}

func encryptionPolicy(folder int) (string, error) {
	var answer unix.FscryptGetPolicyExArg
	answer.Size = uint64(len(answer.Policy))
	err := ioctl(folder, unix.FS_IOC_GET_ENCRYPTION_POLICY_EX, unsafe.Pointer(&answer))
	if err == unix.ENOTTY { // before Linux 5.4
		err = ioctl(folder, unix.FS_IOC_GET_ENCRYPTION_POLICY, unsafe.Pointer(&answer.Policy))
	}
	if err == nil {
		return string(answer.Policy[:]), nil
	}
	if err == unix.ENODATA {
		return "", nil
	}
	return "", unlessRefused(err)
}
