// Package parity wraps a stream in Reed-Solomon repair data.
//
// The stream is cut into groups, and a group into small checksummed cells. Cells
// are dealt to many codewords in turn, so a ruined stretch costs each codeword
// only a few. Beacons between the cells repeat the group's shape, so no one place
// in the file is essential.
package parity

import (
	"hash/crc32"
	"math/bits"

	"github.com/klauspost/reedsolomon"

	"rd/format"
)

const (
	cellsPerBeacon = 16
	checksumSize   = 4
	minCellOrder   = 6
	maxCellOrder   = 10
	maxShards      = 256 // in a codeword over GF(2^8)

	// groupParity is the repair data of a full group: enough for a ruined MiB.
	groupParity = 9 << 17
	// maxGroupSize is the most that a group holds: twice a full one at 1%.
	maxGroupSize = 2 * 100 * groupParity
)

// A group is the shape of one group, as its beacons state it, and where it lies.
type group struct {
	number    uint32
	offset    int64 // in the file that is being read
	size      int   // bytes of the stream
	cellOrder int   // a cell takes 2^cellOrder bytes, its checksum included
	codewords int
	repairs   int  // parity cells in each codeword
	last      bool // of the stream
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// newGroup shapes a group for size bytes of the stream.
func newGroup(number uint32, size int, percent float64, last bool) group {
	g := group{number: number, size: size, cellOrder: cellOrderFor(size), last: last}
	dataCells := g.dataCells()
	repairCells := g.repairCellsFor(percent)

	// Use the fewest codewords that hold all those cells, with the repair cells shared evenly.
	maxRepairs := max((maxShards-1)*repairCells/(dataCells+repairCells), 1)
	g.codewords = max(ceilDiv(repairCells, maxRepairs), ceilDiv(dataCells, maxShards-maxRepairs))
	g.repairs = ceilDiv(repairCells, g.codewords)
	return g
}

// cellOrderFor gives small groups small cells, to keep the least that is added low.
func cellOrderFor(size int) int {
	const countOrder = 9 // aims at up to 2^9 cells
	order := bits.Len(uint(size)) - countOrder
	return min(max(order, minCellOrder), maxCellOrder)
}

// repairCellsFor returns how many repair cells the group should have at least.
func (g group) repairCellsFor(percent float64) int {
	const minRepairBytes = 1024
	dataCells := g.dataCells()
	asked := int(float64(dataCells)*percent/100) + 1

	// At least half of all that is added must be repair data, not framing.
	framingPerCell := checksumSize + ceilDiv(beaconSize, cellsPerBeacon)
	framingCells := dataCells * framingPerCell / g.cellSize()
	aboveFraming := framingCells*5/4 + 5

	return max(asked, aboveFraming, minRepairBytes/g.cellSize())
}

// possible reports whether a reader can work with a group of this shape.
func (g group) possible() bool {
	switch {
	case g.size < 0 || g.size > maxGroupSize:
		return false
	case !g.last && g.size < groupParity:
		return false
	case g.cellOrder < minCellOrder || g.cellOrder > maxCellOrder:
		return false
	case g.codewords <= 0 || g.codewords > g.dataCells():
		return false
	case g.repairs <= 0 || g.dataShards()+g.repairs > maxShards:
		return false
	}
	return g.repairCells() <= 2*g.dataCells()+maxShards
}

func (g group) cellSize() int    { return 1 << g.cellOrder }
func (g group) payloadSize() int { return g.cellSize() - checksumSize }
func (g group) dataCells() int   { return max(ceilDiv(g.size, g.payloadSize()), 1) }
func (g group) repairCells() int { return g.codewords * g.repairs }
func (g group) repairSize() int  { return g.repairCells() * g.cellSize() }
func (g group) cells() int       { return g.dataCells() + g.repairCells() }

// dataShards returns the number of data cells in a full codeword.
func (g group) dataShards() int { return ceilDiv(g.dataCells(), g.codewords) }

// stripeSize returns the distance from one beacon to the next.
func (g group) stripeSize() int { return beaconSize + cellsPerBeacon*g.cellSize() }

// encodedSize returns the length of the group in the file.
func (g group) encodedSize() int { return g.cellOffset(g.cells()-1) + g.cellSize() }

// cellOffset returns where a cell starts in the encoded group.
func (g group) cellOffset(cell int) int {
	beaconsBefore := cell/cellsPerBeacon + 1
	return beaconsBefore*beaconSize + cell*g.cellSize()
}

// checksum ties a cell's payload to its place.
func (g group) checksum(cell int, payload []byte) uint32 {
	return format.Checksum(checksumOf(uint64(g.number)<<32|uint64(cell)), payload)
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// checksumOf is [format.Checksum] of a little-endian number. A slice would escape
// to the heap, and that much garbage for each cell doubles the memory of a long run.
func checksumOf(number uint64) uint32 {
	sum := ^uint32(0)
	for range 8 {
		sum = castagnoli[byte(sum)^byte(number)] ^ sum>>8
		number >>= 8
	}
	return ^sum
}

// shards sets dst to the payloads of a codeword's cells, data first. Cell i
// belongs to codeword i mod codewords; zeros stand in where the data runs out.
func (g group) shards(dst [][]byte, codeword int, payload func(cell int) []byte) [][]byte {
	dst = dst[:0]
	cell := codeword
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
		reedsolomon.WithCauchyMatrix(),
		reedsolomon.WithInversionCache(false),
		reedsolomon.WithMaxGoroutines(1),
	)
}
