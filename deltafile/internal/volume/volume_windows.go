package volume

import (
	"fmt"
	"io/fs"
	"os"

	"golang.org/x/sys/windows"
)

// ZoneOf returns the zone that the entries of a folder are in.
func ZoneOf(folder string) (Zone, error) {
	info, err := query(folder)
	if err != nil {
		return Zone{}, &fs.PathError{Op: "read", Path: folder, Err: err}
	}
	zone := Zone{device: uint64(info.VolumeSerialNumber)}
	if info.FileAttributes&windows.FILE_ATTRIBUTE_ENCRYPTED != 0 {
		zone.encryption = "EFS"
	}
	return zone, nil
}

// HaveSameFlags reports whether two files agree in the flags that [CopyFlags] copies, which are none.
func HaveSameFlags(a, b string) (bool, error) { return true, nil }

// CopyFlags does nothing: on Windows an entry inherits compression and encryption from its folder.
func CopyFlags(from, to string) error { return nil }

// Describe returns the serial number of the volume that holds path, and the name of its file
// system, such as "NTFS" or "FAT32".
func Describe(path string) (serial uint32, fileSystem string, err error) {
	info, err := query(path)
	return info.VolumeSerialNumber, info.fileSystem, err
}

// IdentityOf returns the identity of the file that path leads to.
func IdentityOf(path string) Identity {
	info, err := query(path)
	if err != nil {
		return Identity{}
	}
	text := fmt.Sprintf("file %x:%x born %d on volume %x",
		info.FileIndexHigh, info.FileIndexLow, info.CreationTime.Nanoseconds(), info.VolumeSerialNumber)
	return Identity{Text: text, IsLasting: info.fileSystem == "NTFS"}
}

// SectorsOf returns the usual sectors.
func SectorsOf(path string) Sectors { return Sectors{Size: leastSectorSize} }

type description struct {
	windows.ByHandleFileInformation
	fileSystem string // "" if the volume does not say
}

// query asks through a handle, which follows links and volumes that are mounted in a folder.
func query(path string) (description, error) {
	file, err := os.Open(path)
	if err != nil {
		return description{}, err
	}
	defer file.Close()
	handle := windows.Handle(file.Fd())
	var info windows.ByHandleFileInformation
	if err := windows.GetFileInformationByHandle(handle, &info); err != nil {
		return description{}, err
	}
	var fileSystem [windows.MAX_PATH + 1]uint16
	_ = windows.GetVolumeInformationByHandle(handle, nil, 0, nil, nil, nil, &fileSystem[0], uint32(len(fileSystem)))
	return description{info, windows.UTF16ToString(fileSystem[:])}, nil
}
