package index

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"math/rand/v2"
	"sync"

	"rd/format/sums"
)

// A Key is the weak sums of the first and the last block of an opening, the
// [Index.Width] full blocks that start a run.
type Key [2]uint32

// A table maps hashes to openings by linear probing. The first opening with a
// key is filed under that key, and any other under its strong sums too, so no
// probe grows long however many blocks share a weak sum.
type table struct {
	slots      []uint32 // 0, or a few bits of the hash above the block number plus 1
	numberMask uint32
	seed       uint64 // random, so no signature can be made to cluster
}

func (t *table) hash(key Key, strong uint64) uint64 {
	high, low := bits.Mul64(uint64(key[0])<<32^uint64(key[1])^t.seed, t.seed|1)
	high, low = bits.Mul64(high^low^strong, t.seed|1)
	return high ^ low
}

func (t *table) home(hash uint64) int { return int(hash >> 32 * uint64(len(t.slots)) >> 32) }

// probe returns the opening that is filed under hash and accepted, or else the
// free slot for it.
func (t *table) probe(hash uint64, accept func(n int) bool) (n int, free *uint32) {
	for i := t.home(hash); ; i++ {
		if i == len(t.slots) {
			i = 0
		}
		slot := t.slots[i]
		if slot == 0 {
			return 0, &t.slots[i]
		}
		if n := int(slot&t.numberMask) - 1; (slot^uint32(hash))&^t.numberMask == 0 && accept(n) {
			return n, nil
		}
	}
}

// Seal ends the filling and prepares the lookups for runs that open with width blocks.
func (x *Index) Seal(width int) {
	x.Width = width
	x.filter = sums.NewFilter(len(x.weak))
	x.table = table{
		slots:      make([]uint32, 2*len(x.weak)+1),
		numberMask: 1<<bits.Len(uint(len(x.weak))) - 1,
		seed:       rand.Uint64(),
	}
	var members sync.WaitGroup
	defer members.Wait()
	if x.Members() > 0 {
		members.Go(x.fileMembers)
	}
	const batchSize = 64
	numbers, keys := make([]int, 0, batchSize), make([]Key, 0, batchSize)
	flush := func() {
		x.Prefetch(keys)
		for _, n := range numbers {
			x.file(n)
		}
		numbers, keys = numbers[:0], keys[:0]
	}
	for _, p := range x.pieces {
		for n, end := int(p.first), int(p.first)+int(p.size/int64(x.BlockSize)); n+width <= end; n++ {
			if numbers, keys = append(numbers, n), append(keys, x.key(n)); len(keys) == batchSize {
				flush()
			}
		}
	}
	flush()
}

// Prefetch brings the table's slots for keys into the cache. Loads that do not
// wait for each other overlap, where lookups one by one would each miss in turn.
// The result only keeps the loads from being optimized away.
//
//go:noinline
func (x *Index) Prefetch(keys []Key) (sink uint32) {
	for _, key := range keys {
		sink += x.table.slots[x.table.home(x.table.hash(key, 0))]
	}
	return sink
}

func (x *Index) key(n int) Key { return Key{x.weak[n], x.weak[n+x.Width-1]} }

// file adds the opening at block n, unless an equal one came before.
func (x *Index) file(n int) {
	key := x.key(n)
	x.filter.Add(key[0], key[1])
	hash := x.table.hash(key, 0)
	other, free := x.table.probe(hash, func(n int) bool { return x.key(n) == key })
	if free == nil {
		_, hash, free = x.resolve(other, x.strongOf(n), x.strongOf(n+x.Width-1))
	}
	if free != nil {
		*free = uint32(hash)&^x.table.numberMask | uint32(n+1)
	}
}

// resolve looks for the opening with candidate's key and the given strong sums.
func (x *Index) resolve(candidate int, first, last []byte) (n int, hash uint64, free *uint32) {
	key := x.key(candidate)
	same := func(n int) bool {
		return x.key(n) == key && bytes.Equal(x.strongOf(n), first) && bytes.Equal(x.strongOf(n+x.Width-1), last)
	}
	if same(candidate) {
		return candidate, 0, nil
	}
	for _, sum := range [][]byte{first, last} {
		for ; len(sum) > 0; sum = sum[min(8, len(sum)):] {
			var word [8]byte
			copy(word[:], sum)
			hash = x.table.hash(key, hash+binary.LittleEndian.Uint64(word[:])+1)
		}
	}
	n, free = x.table.probe(hash, same)
	return n, hash, free
}

// Filter returns the first level of the search: a filter of every key.
func (x *Index) Filter() *sums.Filter { return x.filter }

// Candidate is the second level: it returns the number of a block whose opening has key.
func (x *Index) Candidate(key Key) (n int, ok bool) {
	n, free := x.table.probe(x.table.hash(key, 0), func(n int) bool { return x.key(n) == key })
	return n, free == nil
}

// Opening is the third level: it returns the number of the block whose opening
// has the candidate's key and the given strong sums.
func (x *Index) Opening(candidate int, strong []sums.Sum) (n int, ok bool) {
	n, _, free := x.resolve(candidate, strong[0][:x.SumSize], strong[x.Width-1][:x.SumSize])
	return n, free == nil
}
