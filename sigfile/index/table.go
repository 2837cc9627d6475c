package index

import (
	"encoding/binary"
	"math/bits"
	"math/rand/v2"
)

// A table maps hashes to openings by linear probing. The first opening with a
// key is filed under that key, and any other under its strong sums too, so no
// probe grows long however many blocks share a weak sum.
type table struct {
	slots      []uint32 // 0, or a few bits of the hash above the block number plus 1
	numberMask uint32
	seed       uint64 // random, so no signature can be made to cluster
}

// newTable returns a table that the given number of blocks leaves half empty.
func newTable(blocks int) table {
	return table{
		slots:      make([]uint32, 2*blocks+1),
		numberMask: 1<<bits.Len(uint(blocks)) - 1,
		seed:       rand.Uint64(),
	}
}

// hash mixes a key with a word of a strong sum, or with 0 for the key alone.
func (t *table) hash(key Key, strong uint64) uint64 {
	high, low := bits.Mul64(uint64(key[0])<<32^uint64(key[1])^t.seed, t.seed|1)
	high, low = bits.Mul64(high^low^strong, t.seed|1)
	return high ^ low
}

// hashSum continues hash over a strong sum, a word at a time.
func (t *table) hashSum(hash uint64, key Key, sum []byte) uint64 {
	for len(sum) > 0 {
		var word [8]byte
		n := copy(word[:], sum)
		sum = sum[n:]
		hash = t.hash(key, hash+binary.LittleEndian.Uint64(word[:])+1)
	}
	return hash
}

// firstSlot scales the high half of hash to the size of the table.
func (t *table) firstSlot(hash uint64) int {
	return int(((hash >> 32) * uint64(len(t.slots))) >> 32)
}

// entry returns what a slot holds for the opening at block n.
func (t *table) entry(hash uint64, n int) uint32 {
	return uint32(hash)&^t.numberMask | uint32(n+1)
}

// probe returns the opening that is filed under hash and accepted, or else the
// free slot for it.
func (t *table) probe(hash uint64, accept func(n int) bool) (n int, free *uint32) {
	for i := t.firstSlot(hash); ; i++ {
		if i == len(t.slots) {
			i = 0
		}
		slot := t.slots[i]
		if slot == 0 {
			return 0, &t.slots[i]
		}
		sameHash := (slot^uint32(hash))&^t.numberMask == 0
		number := int(slot&t.numberMask) - 1
		if sameHash && accept(number) {
			return number, nil
		}
	}
}
