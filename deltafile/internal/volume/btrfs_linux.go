package volume

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"unsafe"
)

// BtrfsID returns a number that all subvolumes of one btrfs file system share. Their device numbers differ.
func BtrfsID(path string) (id uint64, ok bool) {
	var info struct { // struct btrfs_ioctl_fs_info_args
		_    [16]byte
		uuid [16]byte
		_    [992]byte
	}
	const getInfo = iocRead | unsafe.Sizeof(info)<<16 | 0x94<<8 | 31
	var file *os.File
	if path, err := filepath.EvalSymlinks(path); err == nil {
		file, _ = openForIoctl(path)
	}
	if file == nil {
		return 0, false
	}
	defer file.Close()
	err := ioctl(int(file.Fd()), getInfo, unsafe.Pointer(&info))
	return binary.LittleEndian.Uint64(info.uuid[:]), err == nil
}
