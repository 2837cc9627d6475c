package volume

import (
	"io/fs"
	"os"

	"golang.org/x/sys/windows"
)

// ZoneOf returns the zone that the entries of a folder are in.
func ZoneOf(folder string) (Zone, error) {
	info, err := describe(folder)
	if err != nil {
		return Zone{}, &fs.PathError{Op: "read", Path: folder, Err: err}
	}
	zone := Zone{device: uint64(info.serial)}
	if info.attributes&windows.FILE_ATTRIBUTE_ENCRYPTED != 0 {
		zone.encryption = "EFS"
	}
	return zone, nil
}

// CopyFlags does nothing: on Windows an entry inherits compression and encryption from its folder.
func CopyFlags(from, to string) error { return nil }

// Identify returns the serial number of the volume that holds path, and the name of its file
// system, such as "NTFS" or "FAT32".
func Identify(path string) (serial uint32, fileSystem string, err error) {
	info, err := describe(path)
	return info.serial, info.fileSystem, err
}

type description struct {
	serial, attributes uint32
	fileSystem         string // "" if the volume does not say
}

// describe asks through a handle, which follows links and volumes that are mounted in a folder.
func describe(path string) (description, error) {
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
	return description{info.VolumeSerialNumber, info.FileAttributes, windows.UTF16ToString(fileSystem[:])}, nil
}
