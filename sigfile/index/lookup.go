package index

import (
	"bytes"
	"slices"
	"sync"

	"rd/format/sums"
)

// A Key is the weak sums of the first and the last block of an opening, the
// [Index.Width] full blocks that start a run.
type Key [2]uint32

// Seal ends the filling and prepares the lookups for runs that open with width blocks.
func (x *Index) Seal(width int) {
	x.Width = width
	x.filter = sums.NewFilter(len(x.weak))
	x.table = newTable(len(x.weak))

	var others sync.WaitGroup
	others.Go(func() {
		x.fillFilter()
		if x.Members() > 0 {
			x.insertMembers()
		}
	})
	x.fillTable()
	others.Wait()
}

func (x *Index) fillFilter() {
	for n := range x.openings {
		key := x.key(n)
		x.filter.Add(key[0], key[1])
	}
	if x.Width > 1 {
		x.insertIsolated()
	}
}

// fillTable works in batches, so that their slots can be fetched together.
func (x *Index) fillTable() {
	const batchSize = 64
	numbers := make([]int, 0, batchSize)
	keys := make([]Key, 0, batchSize)
	for n := range x.openings {
		numbers = append(numbers, n)
		keys = append(keys, x.key(n))
		if len(keys) == batchSize {
			x.insertBatch(numbers, keys)
			numbers = numbers[:0]
			keys = keys[:0]
		}
	}
	x.insertBatch(numbers, keys)
}

// openings yields the first block of each.
func (x *Index) openings(yield func(n int) bool) {
	var fills fills
	for _, p := range x.pieces {
		first := int(p.firstBlock)
		end := first + int(p.size/int64(x.BlockSize)) // of the full blocks
		meetsStream := x.packedSize(p.offset, p.end()) > 0
		for n := first; n+x.Width <= end; n++ {
			if meetsStream && x.isPacked(&p, n-first) {
				continue
			}
			if x.Width > 1 && x.areAlike(n, n+1) {
				fills.add(x, n)
				continue
			}
			if !yield(n) {
				return
			}
		}
	}
	if len(fills) > mostFills {
		return
	}
	for _, n := range fills {
		if !yield(n) {
			return
		}
	}
}

func (x *Index) areAlike(a, b int) bool {
	return x.weak[a] == x.weak[b] && bytes.Equal(x.strongOf(a), x.strongOf(b))
}

// Two equal blocks in a row prove no more than one. They open a run only if the old
// file has at most this many different such pairs, as where it is padded.
const mostFills = 8

// fills are the first blocks of different pairs of equal blocks, until there are too many.
type fills []int

func (f *fills) add(x *Index, n int) {
	if len(*f) <= mostFills && !slices.ContainsFunc(*f, func(known int) bool { return x.areAlike(known, n) }) {
		*f = append(*f, n)
	}
}

func (x *Index) insertBatch(numbers []int, keys []Key) {
	x.Prefetch(keys)
	for _, n := range numbers {
		x.insertOpening(n)
	}
}

// Prefetch brings the table's slots for keys into the cache. Loads that do not
// wait for each other overlap, where lookups one by one would each miss in turn.
// The result only keeps the loads from being optimized away.
//
//go:noinline
func (x *Index) Prefetch(keys []Key) (sink uint32) {
	for _, key := range keys {
		hash := x.table.hash(key, 0)
		sink += x.table.slots[x.table.firstSlot(hash)]
	}
	return sink
}

// key returns the key of the opening at block n.
func (x *Index) key(n int) Key { return Key{x.weak[n], x.weak[n+x.Width-1]} }

// insertOpening adds the opening at block n, unless an equal one came before.
func (x *Index) insertOpening(n int) {
	key := x.key(n)
	hash := x.table.hash(key, 0)
	other, free := x.table.probe(hash, func(n int) bool { return x.key(n) == key })
	if free == nil { // another opening has this key
		if x.Width > 1 && !x.claimHalves(n, other) {
			return
		}
		_, hash, free = x.probeStrong(other, x.strongOf(n), x.strongOf(n+x.Width-1))
	}
	if free != nil {
		*free = x.table.entry(hash, n)
	}
}

// probeStrong returns the opening with candidate's key and the given strong sums
// of its first and last block, or else the hash and the free slot for it.
func (x *Index) probeStrong(candidate int, first, last []byte) (n int, hash uint64, free *uint32) {
	key := x.key(candidate)
	matches := func(n int) bool {
		return x.key(n) == key &&
			bytes.Equal(x.strongOf(n), first) &&
			bytes.Equal(x.strongOf(n+x.Width-1), last)
	}
	if matches(candidate) {
		return candidate, 0, nil
	}
	hash = x.table.hashSum(0, key, first)
	hash = x.table.hashSum(hash, key, last)
	n, free = x.table.probe(hash, matches)
	return n, hash, free
}

// Filter returns the first level of the search: a filter of every key.
func (x *Index) Filter() *sums.Filter { return x.filter }

// Candidate is the second level: it returns the number of a block whose opening has key.
func (x *Index) Candidate(key Key) (n int, ok bool) {
	hash := x.table.hash(key, 0)
	n, free := x.table.probe(hash, func(n int) bool { return x.key(n) == key })
	return n, free == nil
}

// Opening is the third level: it returns the number of the block whose opening
// has the candidate's key and the given strong sums.
func (x *Index) Opening(candidate int, strong []sums.Sum) (n int, ok bool) {
	first := strong[0][:x.strongSize]
	last := strong[x.Width-1][:x.strongSize]
	n, _, free := x.probeStrong(candidate, first, last)
	return n, free == nil
}
