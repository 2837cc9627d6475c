package parity

import "io"

// A Stretch is the bytes of a file from Start up to End.
type Stretch struct{ Start, End int64 }

func (s Stretch) in(file io.ReaderAt) io.Reader {
	return io.NewSectionReader(file, s.Start, s.End-s.Start)
}

// A place is where a group is expected. The zero value is that of the first.
type place struct {
	number uint32
	offset int64
}

func (g group) following() place { return place{number: g.number + 1, offset: g.end()} }

// These return offsets in the file.

func (g group) end() int64             { return g.offset + int64(g.encodedSize()) }
func (g group) startOf(cell int) int64 { return g.offset + int64(g.cellOffset(cell)) }
func (g group) endOf(cell int) int64   { return g.startOf(cell) + int64(g.cellSize()) }

// stripeStart returns the offset of the beacon before a cell that is the first of its stripe.
func (g group) stripeStart(cell int) int64 { return g.startOf(cell) - beaconSize }

// from returns the rest of the group, given the first cell of a stripe or the number of cells.
func (g group) from(cell int) Stretch {
	return Stretch{Start: min(g.stripeStart(cell), g.end()), End: g.end()}
}
