package disk

import (
	"io/fs"
	"path/filepath"
)

// Space is how much room something needs.
type Space struct {
	Size int64
	// Allocated is what it needs on a medium where pages of zeros can be holes.
	Allocated int64
}

// A medium is what is known of the file system that holds some path.
type medium struct {
	free     int64 // -1 if unknown
	hasHoles bool
}

var unknownMedium = medium{free: -1}

// checkRoom returns a [RoomError] unless need fits into the folder dir, once
// whatever a killed run left at the path leftovers has been removed.
func checkRoom(dir, leftovers string, need Space) error {
	m := mediumAt(dir)
	size := need.Size
	if m.hasHoles {
		size = min(size, need.Allocated)
	}
	if m.free < 0 || size <= m.free {
		return nil
	}
	available := m.free + spaceTaken(leftovers)
	if size <= available {
		return nil
	}
	return &RoomError{Needed: size, Available: available}
}

// spaceTaken returns the space that the files at and below path take.
func spaceTaken(path string) (total int64) {
	walk(path, func(info fs.FileInfo) {
		if info.Mode().IsRegular() {
			total += allocated(info)
		}
	})
	return total
}

// walk visits all that can be seen at and below path.
func walk(path string, visit func(fs.FileInfo)) {
	_ = filepath.WalkDir(path, func(_ string, entry fs.DirEntry, err error) error {
		if err != nil {
			return nil
		}
		if info, err := entry.Info(); err == nil {
			visit(info)
		}
		return nil
	})
}
