package disk

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// An extent is a range of bytes in a whole disk or in a regular file.
type extent struct {
	file       FileID // for a disk, its device number and no inode
	start, end int64
}

func (e extent) intersects(other extent) bool {
	return e.file == other.file && e.start < other.end && other.start < e.end
}

// within returns the part of e that starts at offset.
func (e extent) within(offset, size int64) extent {
	return extent{file: e.file, start: e.start + offset, end: e.start + offset + size}
}

// A footprint is where the bytes of a file or device lie: exactly in own, and
// somewhere in each of beneath.
type footprint struct {
	own     extent
	beneath []extent
}

func (f footprint) all() []extent { return append([]extent{f.own}, f.beneath...) }

// overlaps reports whether writing over a device or file could change input: through
// its disk, its partition, a loop device or a volume. Two files on one disk are apart.
func overlaps(written, input fs.FileInfo) bool {
	w, in := footprintOf(written), footprintOf(input)
	if slices.ContainsFunc(in.all(), w.own.intersects) {
		return true
	}
	return isDevice(written) && slices.ContainsFunc(w.beneath, in.own.intersects)
}

func footprintOf(info fs.FileInfo) footprint {
	if isDevice(info) {
		return deviceFootprint(sysfsPath(uint64(stat(info).Rdev)), uint64(stat(info).Rdev))
	}
	id, _ := Identify(info)
	if info.Mode().IsRegular() || info.IsDir() {
		return fileFootprint(id)
	}
	return footprint{own: extent{file: id, end: math.MaxInt64}}
}

func fileFootprint(id FileID) footprint {
	return footprint{
		own:     extent{file: id, end: math.MaxInt64},
		beneath: deviceFootprint(sysfsPath(id.device), id.device).all(),
	}
}

// backingFootprint returns that of the file behind a loop device. It asks the device
// first, since the name that the file had may be gone.
func backingFootprint(dir string) (_ footprint, isLoop bool) {
	name := readValue(dir, "loop/backing_file")
	if name == "" {
		return footprint{}, false
	}
	if device, err := os.Open("/dev/" + filepath.Base(dir)); err == nil {
		defer device.Close()
		if status, err := unix.IoctlLoopGetStatus64(int(device.Fd())); err == nil && status.Rdevice == 0 {
			return fileFootprint(FileID{device: status.Device, inode: status.Inode}), true
		}
	}
	backing, err := os.Stat(name)
	if err != nil {
		return footprint{}, false
	}
	return footprintOf(backing), true
}

func sysfsPath(device uint64) string {
	path, _ := filepath.EvalSymlinks(fmt.Sprintf("/sys/dev/block/%d:%d", unix.Major(device), unix.Minor(device)))
	return path
}

// deviceFootprint follows what the kernel tells of a device in the folder dir, if there is one.
func deviceFootprint(dir string, device uint64) footprint {
	const sectorSize = 512
	whole := footprint{own: extent{file: FileID{device: device}, end: math.MaxInt64}}
	if dir == "" {
		return whole
	}
	size := readNumber(dir, "size") * sectorSize
	if readNumber(dir, "partition") > 0 {
		f := describedFootprint(filepath.Dir(dir))
		f.own = f.own.within(readNumber(dir, "start")*sectorSize, size)
		return f
	}
	if f, isLoop := backingFootprint(dir); isLoop {
		f.own = f.own.within(readNumber(dir, "loop/offset"), size)
		return f
	}
	members, _ := filepath.Glob(dir + "/slaves/*") // of a RAID or a logical volume
	for _, member := range members {
		if member, err := filepath.EvalSymlinks(member); err == nil {
			whole.beneath = append(whole.beneath, describedFootprint(member).all()...)
		}
	}
	return whole
}

func describedFootprint(dir string) footprint {
	var major, minor uint32
	_, _ = fmt.Sscanf(readValue(dir, "dev"), "%d:%d", &major, &minor)
	return deviceFootprint(dir, unix.Mkdev(major, minor))
}

func readValue(dir, name string) string {
	value, _ := os.ReadFile(filepath.Join(dir, name))
	return strings.TrimSuffix(string(value), "\n")
}

func readNumber(dir, name string) int64 {
	number, _ := strconv.ParseInt(readValue(dir, name), 10, 64)
	return number
}
