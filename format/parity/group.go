// Package parity wraps a stream in Reed-Solomon repair data.
//
// The stream is cut into groups, and a group into small checksummed cells. Cells
// are dealt to many codewords in turn, so a ruined stretch costs each codeword
// only a few. Beacons between the cells repeat the group's shape, so no one place
// in the file is essential.
package parity

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"github.com/klauspost/reedsolomon"

	"rd/format"
)

const (
	beaconSize     = 27
	cellsPerBeacon = 16
	checksumSize   = 4
	minCellOrder   = 6
	maxCellOrder   = 10
	maxShards      = 256 // in a codeword over GF(2^8)

	// groupParity is the repair data of a full group: enough for a ruined MiB.
	groupParity = 9 << 17
	// maxGroupSize is the most that a group holds: twice a full one at 1%.
	maxGroupSize = 2 * 100 * groupParity

	// ScanSize is how far into a group a reader looks for a beacon.
	ScanSize = 3 << 20
)

// A group is the shape of one group, as its beacons state it.
type group struct {
	number    uint32
	size      int // bytes of the stream
	cellOrder int // a cell takes 2^cellOrder bytes, its checksum included
	codewords int
	repairs   int // parity cells in each codeword
	last      bool
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// newGroup shapes a group. Small groups get small cells, to keep the floor low.
func newGroup(number uint32, size int, percent float64, last bool) group {
	const floor = 1024 // bytes of repair data
	g := group{number: number, size: size, last: last}
	g.cellOrder = min(max(bits.Len(uint(size))-9, minCellOrder), maxCellOrder)
	cells := g.dataCells()
	// At least half of all that is added must be repair data, not framing.
	framing := cells * (checksumSize + ceilDiv(beaconSize, cellsPerBeacon)) >> g.cellOrder
	want := max(int(float64(cells)*percent/100)+1, framing*5/4+5, floor>>g.cellOrder)
	most := max((maxShards-1)*want/(cells+want), 1)
	g.codewords = max(ceilDiv(want, most), ceilDiv(cells, maxShards-most))
	g.repairs = ceilDiv(want, g.codewords)
	return g
}

func (g group) payloadSize() int { return 1<<g.cellOrder - checksumSize }
func (g group) dataCells() int   { return max(ceilDiv(g.size, g.payloadSize()), 1) }
func (g group) dataShards() int  { return ceilDiv(g.dataCells(), g.codewords) }
func (g group) cells() int       { return g.dataCells() + g.codewords*g.repairs }
func (g group) stripeSize() int  { return beaconSize + cellsPerBeacon<<g.cellOrder }
func (g group) encodedSize() int { return g.cellOffset(g.cells()-1) + 1<<g.cellOrder }

func (g group) cellOffset(i int) int { return (i/cellsPerBeacon+1)*beaconSize + i<<g.cellOrder }

// checksum ties a cell's payload to its place.
func (g group) checksum(cell int, payload []byte) uint32 {
	var place [8]byte
	binary.LittleEndian.PutUint64(place[:], uint64(g.number)<<32|uint64(cell))
	return format.Checksum(format.Checksum(0, place[:]), payload)
}

// shards sets dst to the payloads of a codeword's cells, data first. Cell i
// belongs to codeword i mod codewords; zeros stand in where the data runs out.
func (g group) shards(dst [][]byte, codeword int, payload func(cell int) []byte) [][]byte {
	dst, cell := dst[:0], codeword
	for ; cell < g.dataCells(); cell += g.codewords {
		dst = append(dst, payload(cell))
	}
	if len(dst) < g.dataShards() {
		dst = append(dst, make([]byte, g.payloadSize()))
	}
	for ; cell < g.cells(); cell += g.codewords {
		dst = append(dst, payload(cell))
	}
	return dst
}

func (g group) coder() (reedsolomon.Encoder, error) {
	return reedsolomon.New(g.dataShards(), g.repairs,
		reedsolomon.WithCauchyMatrix(), reedsolomon.WithInversionCache(false), reedsolomon.WithMaxGoroutines(1))
}

func (g group) beacon() []byte {
	b := format.Parity.AppendPreamble(nil)
	b = binary.LittleEndian.AppendUint32(b, g.number)
	b = binary.LittleEndian.AppendUint32(b, uint32(g.size))
	b = binary.LittleEndian.AppendUint16(b, uint16(g.codewords))
	b = append(b, byte(g.repairs), byte(g.cellOrder), 0)
	if g.last {
		b[len(b)-1] = 1
	}
	return binary.LittleEndian.AppendUint32(b, format.Checksum(0, b))
}

// findGroup looks through the start of a group for one of its beacons.
func findGroup(data []byte, number uint32) (group, bool) {
	preamble := format.Parity.AppendPreamble(nil)
	for at := 0; ; at++ {
		skip := bytes.Index(data[at:], preamble)
		if at += skip; skip < 0 || at+beaconSize > len(data) {
			return group{}, false
		}
		f := data[at+len(preamble):]
		g := group{
			number: number, size: int(binary.LittleEndian.Uint32(f[4:])), codewords: int(binary.LittleEndian.Uint16(f[8:])),
			repairs: int(f[10]), cellOrder: int(f[11]), last: f[12] == 1,
		}
		if g.possible() && at%g.stripeSize() == 0 && bytes.HasPrefix(data[at:], g.beacon()) {
			return g, true
		}
	}
}

func (g group) possible() bool {
	return g.size >= 0 && g.size <= maxGroupSize && (g.last || g.size >= groupParity) &&
		g.cellOrder >= minCellOrder && g.cellOrder <= maxCellOrder && g.repairs > 0 &&
		g.codewords > 0 && g.codewords <= g.dataCells() && g.dataShards()+g.repairs <= maxShards &&
		g.codewords*g.repairs <= 2*g.dataCells()+maxShards
}

// Detect reports whether a file has parity, given up to [ScanSize] of its first bytes.
func Detect(head []byte) bool {
	_, ok := findGroup(head, 0)
	return ok
}
