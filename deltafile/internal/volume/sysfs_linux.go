package volume

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// A blockDevice is the folder in which sysfs describes a device, or "" if there is none.
type blockDevice string

func blockDeviceOf(number uint64) blockDevice {
	return blockDevice(realPath(fmt.Sprintf("/sys/dev/block/%d:%d", unix.Major(number), unix.Minor(number))))
}

// value returns "" for a value that the device does not have.
func (d blockDevice) value(name string) string {
	if d == "" {
		return ""
	}
	return readLine(filepath.Join(string(d), name))
}

func (d blockDevice) number(name string) int64 {
	number, _ := strconv.ParseInt(d.value(name), 10, 64)
	return number
}

func (d blockDevice) isPartition() bool { return d.value("partition") != "" }

// disk returns the whole disk of a partition, or else the device itself.
func (d blockDevice) disk() blockDevice {
	if d.isPartition() {
		return blockDevice(filepath.Dir(string(d)))
	}
	return d
}

// members returns the devices that a RAID or a logical volume is made of.
func (d blockDevice) members() (members []blockDevice) {
	entries, _ := os.ReadDir(filepath.Join(string(d), "slaves"))
	for _, entry := range entries {
		members = append(members, blockDevice(realPath(filepath.Join(string(d), "slaves", entry.Name()))))
	}
	return members
}

// SectorsOf returns the physical sectors of a block device, or of the device that holds a file.
func SectorsOf(path string) Sectors {
	var info unix.Stat_t
	if unix.Stat(path, &info) != nil {
		return Sectors{Size: leastSectorSize}
	}
	if info.Mode&unix.S_IFMT == unix.S_IFBLK {
		return blockDeviceOf(uint64(info.Rdev)).sectors()
	}
	return Sectors{Size: blockDeviceOf(uint64(info.Dev)).sectors().Size}
}

func (d blockDevice) sectors() Sectors {
	const largest = 1 << 20 // some drivers report nonsense
	size := min(max(d.disk().number("queue/physical_block_size"), leastSectorSize), largest)
	// A partition's own alignment_offset is 0 on a disk that reports smaller sectors than it has.
	start := d.number("start")*512 - max(d.disk().number("alignment_offset"), 0)
	return Sectors{Size: size, Shift: (size - start%size) % size}
}

func readLine(path string) string {
	text, _ := os.ReadFile(path)
	return strings.TrimSpace(string(text))
}
