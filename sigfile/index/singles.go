package index

import (
	"bytes"
	"cmp"
	"slices"
	"sort"

	"rd/format/sums"
)

// Singles finds full blocks by their own sums, for where they open no run.
type Singles struct {
	x       *Index
	numbers []uint32 // in the order of their sums, and no two alike
}

func (x *Index) newSingles(numbers []uint32) Singles {
	compare := func(a, b uint32) int {
		if x.weak[a] != x.weak[b] {
			return cmp.Compare(x.weak[a], x.weak[b])
		}
		return bytes.Compare(x.strongOf(int(a)), x.strongOf(int(b)))
	}
	slices.SortStableFunc(numbers, compare)
	return Singles{x: x, numbers: slices.CompactFunc(numbers, func(a, b uint32) bool { return compare(a, b) == 0 })}
}

// Len returns how many different blocks there are.
func (s Singles) Len() int { return len(s.numbers) }

// Block returns one of them.
func (s Singles) Block(i int) Block { return s.x.Numbered(int(s.numbers[i])) }

// WithWeak returns those that have the given weak sum.
func (s Singles) WithWeak(weak uint32) Singles {
	s.numbers = s.numbers[sort.Search(s.Len(), func(i int) bool { return s.x.weak[s.numbers[i]] >= weak }):]
	if s.Len() == 0 || s.x.weak[s.numbers[0]] != weak {
		return Singles{}
	}
	s.numbers = s.numbers[:sort.Search(s.Len(), func(i int) bool { return s.x.weak[s.numbers[i]] > weak })]
	return s
}

// Find returns the number of the one that has a strong sum, among those with one weak sum.
func (s Singles) Find(strong *sums.Sum) (n int, ok bool) {
	i, ok := slices.BinarySearchFunc(s.numbers, strong[:s.x.strongSize], func(n uint32, strong []byte) int {
		return bytes.Compare(s.x.strongOf(int(n)), strong)
	})
	if !ok {
		return 0, false
	}
	return int(s.numbers[i]), true
}

// insertIsolated notes the full blocks that have no neighbour, and a zero block after them.
func (x *Index) insertIsolated() {
	x.zeroWeak = x.Narrow(x.Weak.Zeros(int64(x.BlockSize)))
	var numbers []uint32
	for _, p := range x.pieces {
		start, size := x.Member(int(p.member))
		if p.size == int64(x.BlockSize) && p.end()+p.size <= start+size {
			numbers = append(numbers, p.firstBlock)
			x.filter.Add(x.weak[p.firstBlock], x.zeroWeak)
		}
	}
	x.isolated = x.newSingles(numbers)
}

// Isolated returns the blocks between zero blocks that may start where key was rolled.
func (x *Index) Isolated(key Key) Singles {
	if key[1] != x.zeroWeak {
		return Singles{}
	}
	return x.isolated.WithWeak(key[0])
}

// AllSingles returns every full block. The first call takes a while.
func (x *Index) AllSingles() Singles {
	x.sortAll.Do(func() {
		var numbers []uint32
		for _, p := range x.pieces {
			for i := range uint32(p.size / int64(x.BlockSize)) {
				numbers = append(numbers, p.firstBlock+i)
			}
		}
		x.all = x.newSingles(numbers)
	})
	return x.all
}
