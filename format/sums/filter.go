package sums

import "math/bits"

// A Filter is two Bloom filters of pairs of weak sums. The second is asked only about the
// few that pass the first, and spares nearly all of those a search of a far larger table.
type Filter struct{ coarse, fine bloom }

// In a bloom, a pair's three bits share one word, so a test costs one memory access.
type bloom struct {
	words []uint32
	shift uint32 // turns a 32-bit hash into an index of words
	// mixers spread a pair: two choose the word and two the bits. Each two add up
	// to an odd number, so a sum paired with itself keeps all its bits.
	mixers [4]uint32
}

// NewFilter returns an empty filter for n pairs. It has 24 to 48 bits for each.
func NewFilter(n int) *Filter {
	const minOrder = 11
	minWords := n / 8 * 3 // of each, at 12 bits a pair
	order := max(bits.Len(uint(minWords)), minOrder)
	return &Filter{
		coarse: newBloom(order, [4]uint32{0x9e3779b1, 0x85ebca6c, 0xc2b2ae35, 0x27d4eb2e}),
		fine:   newBloom(order, [4]uint32{0xcc9e2d51, 0x1b873594, 0x165667b1, 0x7feb352c}),
	}
}

func newBloom(order int, mixers [4]uint32) bloom {
	return bloom{words: make([]uint32, 1<<order), shift: uint32(32 - order), mixers: mixers}
}

// locate returns a pair's word and its three bits there. It must stay small
// enough to be inlined.
func (b *bloom) locate(first, second uint32) (word *uint32, mask uint32) {
	const topBit = 1 << 31
	wordHash := first*b.mixers[0] + second*b.mixers[1]
	bitHash := first*b.mixers[2] + second*b.mixers[3]
	// Each of the top three groups of five bits chooses one bit of the word.
	mask = topBit>>(bitHash>>27) | topBit>>(bitHash>>22&31) | topBit>>(bitHash>>17&31)
	return &b.words[wordHash>>(b.shift&31)], mask
}

func (b *bloom) add(first, second uint32) {
	word, mask := b.locate(first, second)
	*word |= mask
}

// Add puts a pair in the filter.
func (f *Filter) Add(first, second uint32) {
	f.coarse.add(first, second)
	f.fine.add(first, second)
}

// Sift sets bit i of hits if first[i] and second[i] may be in the filter, and
// clears the other bits.
func (f *Filter) Sift(hits []uint64, first, second []uint32) {
	f.coarse.sift(hits, first, second)
	f.fine.siftAgain(hits, first, second)
}

func (b *bloom) sift(hits []uint64, first, second []uint32) {
	clear(hits)
	done := b.siftVector(hits, first, second)
	for i := done; i < len(first); i++ {
		word, mask := b.locate(first[i], second[i])
		if *word&mask == mask {
			hits[i/64] |= 1 << (i % 64)
		}
	}
}

// siftAgain clears the hits of the pairs that b lacks.
func (b *bloom) siftAgain(hits []uint64, first, second []uint32) {
	for group, left := range hits {
		for ; left != 0; left &= left - 1 {
			bit := bits.TrailingZeros64(left)
			word, mask := b.locate(first[64*group+bit], second[64*group+bit])
			if *word&mask != mask {
				hits[group] &^= 1 << bit
			}
		}
	}
}
