package volume

import (
	"encoding/binary"
	"unsafe"
)

// Btrfs is what statfs does not tell of a btrfs file system.
type Btrfs struct {
	// ID is the same for all subvolumes, whose device numbers differ.
	ID uint64
	// Reserved is the space that statfs calls available, but files cannot have. It is 0 unless
	// data and metadata share their space, as after mkfs.btrfs --mixed.
	Reserved int64
}

// BtrfsOf describes the btrfs that holds a file or folder.
func BtrfsOf(path string) (_ Btrfs, ok bool) {
	var info struct { // struct btrfs_ioctl_fs_info_args
		_    [16]byte
		uuid [16]byte
		_    [992]byte
	}
	const getInfo = iocRead | unsafe.Sizeof(info)<<16 | 0x94<<8 | 31
	file, _ := openForIoctl(realPath(path))
	if file == nil {
		return Btrfs{}, false
	}
	defer file.Close()
	if ioctl(int(file.Fd()), getInfo, unsafe.Pointer(&info)) != nil {
		return Btrfs{}, false
	}
	return Btrfs{ID: binary.LittleEndian.Uint64(info.uuid[:]), Reserved: reservedSpace(int(file.Fd()))}, true
}

func reservedSpace(fd int) (reserved int64) {
	const (
		getSpaces       = 0xc0109414 // BTRFS_IOC_SPACE_INFO
		dataAndMetadata = 1<<0 | 1<<2
		globalReserve   = 1 << 49
		forOneWrite     = 512 << 10 // the metadata that btrfs sets aside before it takes any data
	)
	var answer struct { // struct btrfs_ioctl_space_args
		slots, count uint64
		spaces       [32]struct{ flags, total, used uint64 }
	}
	answer.slots = uint64(len(answer.spaces))
	if ioctl(fd, getSpaces, unsafe.Pointer(&answer)) != nil {
		return 0
	}
	isMixed := false
	for _, space := range answer.spaces {
		isMixed = isMixed || space.flags&dataAndMetadata == dataAndMetadata
		if space.flags&globalReserve != 0 {
			reserved = int64(space.total)
		}
	}
	if !isMixed {
		return 0
	}
	return reserved + forOneWrite
}
