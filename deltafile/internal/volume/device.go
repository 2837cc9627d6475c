package volume

// An Identity tells a file or block device from every other, whatever it is called. It also tells
// apart two disks of which one is a copy of the other.
type Identity struct {
	// Text is "" if the system tells nothing.
	Text string
	// IsLasting says that Text stays the same after a restart, or after the disk is plugged in again.
	IsLasting bool
}

// Sectors is the grid of units in which a disk writes a file or a device.
type Sectors struct {
	Size int64
	// Shift is the offset of the first whole sector. It is not 0 in a partition that is not aligned.
	Shift int64
}

// leastSectorSize is what most disks write at once, even if they report 512 bytes.
const leastSectorSize = 4096

// Start returns the offset at which the sector starts that holds the given offset. It may be negative.
func (s Sectors) Start(offset int64) int64 { return offset - (offset-s.Shift+s.Size)%s.Size }
