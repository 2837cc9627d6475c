package clone

import (
	"sort"

	"rd/deltafile"
)

// Extents say where in the old version the bytes that are being written come from.
type Extents []deltafile.Extent

// CopiedFrom returns where in the old version a stretch of the new one is, if it is all one plain copy.
func (list Extents) CopiedFrom(offset, size int64) (from int64, isCopy bool) {
	e, ok := list.near(offset)
	return e.From + offset - e.Offset, ok && e.IsExact && e.Offset <= offset && offset+size <= e.Offset+e.Size
}

// Guess returns where in the old version a byte of the new one may be, or -1.
func (list Extents) Guess(offset int64) int64 {
	e, ok := list.near(offset)
	if !ok {
		return -1
	}
	return e.From + offset - e.Offset
}

// near returns the extent at an offset, or else the next, or else the last.
func (list Extents) near(offset int64) (_ deltafile.Extent, ok bool) {
	if len(list) == 0 {
		return deltafile.Extent{}, false
	}
	return list[sort.Search(len(list)-1, func(i int) bool { return list[i].Offset+list[i].Size > offset })], true
}
