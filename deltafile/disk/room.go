package disk

import (
	"io/fs"
	"path"
)

// Space is how much room something needs.
type Space struct {
	Size int64
	// Allocated is what it needs on a medium where pages of zeros can be holes.
	Allocated int64
}

// A Room keeps account of what is to be written to a medium, against what was free
// there at the start. A dry run and a real one keep the same account, and so agree.
type Room struct {
	medium    Medium
	used      int64
	entries   int64
	blocksEnd int64 // of the last stretch
}

// newRoom counts as free whatever a killed run left at the path leftovers.
func newRoom(medium Medium, leftovers string) *Room {
	r := &Room{medium: medium}
	walk(leftovers, func(_ string, info fs.FileInfo) {
		if medium.free >= 0 {
			r.medium.free += allocated(info)
		}
		if medium.freeEntries >= 0 {
			r.medium.freeEntries++
		}
	})
	return r
}

// AddEntry counts a new file, without any content.
func (r *Room) AddEntry(entry string) {
	r.entries++
	r.used += r.medium.entrySize
	r.AddName(entry)
}

// AddName counts the room that an entry's name takes in a folder, whose blocks may be half empty.
func (r *Room) AddName(entry string) {
	const overhead = 16
	if r.medium.namesTakeRoom {
		r.used += 2 * int64(len(path.Base(entry))+overhead)
	}
}

// AddGrowth counts the blocks that a folder may gain with its first new name.
func (r *Room) AddGrowth() { r.used += 2 * r.medium.folderSize }

// AddFolder counts a new folder.
func (r *Room) AddFolder(entry string) {
	r.AddEntry(entry)
	r.used += r.medium.folderSize
}

// AddLink counts a new symbolic link.
func (r *Room) AddLink(entry, target string) {
	const longestInline = 59 // in an inode of ext4; others hold more
	r.AddEntry(entry)
	if len(target) > longestInline {
		r.used += r.roundUp(int64(len(target)))
	}
}

// AddContent counts the next bytes of a file, which lie at offset in it.
func (r *Room) AddContent(p []byte, offset int64) {
	r.used += r.roundUp(offset+int64(len(p))) - r.roundUp(offset)
	for !r.medium.lacksHoles && len(p) > 0 {
		data, hole := findHole(p, offset)
		r.used -= int64(hole)
		offset += int64(data + hole)
		p = p[data+hole:]
	}
}

// addBlocks counts those that a stretch of one file lies in. Stretches must come in order.
func (r *Room) addBlocks(offset, size int64) {
	start := max(offset-offset%r.medium.blockSize, r.blocksEnd)
	r.blocksEnd = r.roundUp(offset + size)
	r.used += r.blocksEnd - start + r.medium.extentSize
}

// AddClone counts a stretch that shares its blocks, and takes only an entry in some tables.
func (r *Room) AddClone() {
	const entrySize = 128
	r.used += entrySize
}

// NewRoom returns a new account of the room on a medium.
func NewRoom(medium Medium) *Room { return &Room{medium: medium} }

func (r *Room) roundUp(size int64) int64 {
	block := r.medium.blockSize
	return (size + block - 1) / block * block
}

// Check returns a [RoomError] unless all that has been counted fits, and more besides.
func (r *Room) Check(more Space) error {
	needed := r.used + min(more.Size, more.Allocated)
	if r.medium.lacksHoles {
		needed = r.used + more.Size
	}
	if free := r.medium.free; free >= 0 && needed > free {
		return &RoomError{Needed: needed, Available: free}
	}
	if free := r.medium.freeEntries; free >= 0 && r.entries > free {
		return &RoomError{Needed: r.entries, Available: free, OfEntries: true}
	}
	return nil
}

// A reservation is space on one file system that something else will take.
type reservation struct {
	medium Medium
	size   int64
}

// Reserve counts so many bytes of a file system as taken, for all that the job opens or plans from now on.
func (j *Job) Reserve(medium Medium, size int64) {
	j.reserved = reservation{medium: medium, size: size}
}

// mediumAt returns the file system at a path, without the reserved space.
func (r reservation) mediumAt(path string) Medium {
	m := mediumAt(path)
	if m.free > 0 && m.IsSame(r.medium) {
		m.free = max(m.free-r.size, 0)
	}
	return m
}
