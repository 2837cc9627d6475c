package sums

import "math/bits"

// A Filter is a Bloom filter of pairs of weak sums. A pair's three bits share
// one word, so a test costs one memory access.
type Filter struct {
	words []uint32
	shift uint32 // turns a 32-bit hash into an index of words
}

// mixers spread a pair: two choose the word and two the bits. Each two add up
// to an odd number, so a sum paired with itself keeps all its bits.
var mixers = [4]uint32{0x9e3779b1, 0x85ebca6c, 0xc2b2ae35, 0x27d4eb2e}

// NewFilter returns an empty filter with 12 to 24 bits for each of n pairs.
func NewFilter(n int) *Filter {
	const minOrder = 11
	minWords := n / 8 * 3 // at 12 bits a pair
	order := max(bits.Len(uint(minWords)), minOrder)
	return &Filter{words: make([]uint32, 1<<order), shift: uint32(32 - order)}
}

// locate returns a pair's word and its three bits there. It must stay small
// enough to be inlined.
func (f *Filter) locate(first, second uint32) (word *uint32, mask uint32) {
	const topBit = 1 << 31
	wordHash := first*mixers[0] + second*mixers[1]
	bitHash := first*mixers[2] + second*mixers[3]
	// Each of the top three groups of five bits chooses one bit of the word.
	mask = topBit>>(bitHash>>27) | topBit>>(bitHash>>22&31) | topBit>>(bitHash>>17&31)
	return &f.words[wordHash>>(f.shift&31)], mask
}

// Add puts a pair in the filter.
func (f *Filter) Add(first, second uint32) {
	word, mask := f.locate(first, second)
	*word |= mask
}

// Sift sets bit i of hits if first[i] and second[i] may be in the filter, and
// clears the other bits.
func (f *Filter) Sift(hits []uint64, first, second []uint32) {
	clear(hits)
	done := f.siftVector(hits, first, second)
	for i := done; i < len(first); i++ {
		word, mask := f.locate(first[i], second[i])
		if *word&mask == mask {
			hits[i/64] |= 1 << (i % 64)
		}
	}
}
