//go:build !purego

package sums

import "slices"

const (
	maxLanes = 32
	// tailSize holds the padded end of a block: two chunks of MD4, or one of BLAKE2b.
	tailSize = 128
)

// laneState spreads blocks over vector lanes. The lanes advance in step, so
// blocks of like length go together, and a lane with nothing left to do reads
// along with another.
type laneState struct {
	order  []blockRef      // shortest first
	inputs [maxLanes]*byte // where the kernel reads
	data   [maxLanes][]byte
	tails  [maxLanes][tailSize]byte
	md4    [4][maxLanes]uint32 // by word, then by lane
	blake  [8][8]uint64        // by word, then by lane
}

// A blockRef is a block's length above its index, so that refs sort by length.
type blockRef uint64

func newBlockRef(length, index int) blockRef { return blockRef(length)<<32 | blockRef(index) }

func (r blockRef) length() int { return int(r >> 32) }
func (r blockRef) index() int  { return int(uint32(r)) }

func (l *laneState) sum(s Strong, dst []Sum, blocks [][]byte) {
	if kernels == nil {
		strongGeneric(s, dst, blocks)
		return
	}
	l.sortByLength(blocks)
	if s == MD4 {
		l.sumMD4(dst, blocks)
	} else {
		l.sumBLAKE2(dst, blocks)
	}
}

// sortByLength fills order. Most blocks share the greatest length, and those
// need no sorting.
func (l *laneState) sortByLength(blocks [][]byte) {
	longest := 0
	for _, block := range blocks {
		longest = max(longest, len(block))
	}
	l.order = slices.Grow(l.order[:0], len(blocks))[:len(blocks)]
	shortEnd := 0
	longStart := len(blocks)
	for i, block := range slices.Backward(blocks) {
		ref := newBlockRef(len(block), i)
		if len(block) == longest {
			longStart--
			l.order[longStart] = ref
		} else {
			l.order[shortEnd] = ref
			shortEnd++
		}
	}
	slices.Sort(l.order[:shortEnd])
}
