package zstd

import (
	"math/bits"
	"slices"
)

// A sequence is some literals and then a match.
type sequence [fieldCount]uint32

// The fields of a sequence, in the order of their tables.
const (
	literalsField = iota // their number
	offsetField
	matchField // its length
	fieldCount
)

// A field's value is written as a symbol, and then as the bits that it has above that symbol's base.
type field struct {
	extraBits     []uint8 // by symbol
	bases         []uint32
	smallSymbols  [128]uint8 // by value, less the first base
	mostStateBits int
	predefined    *fseTable
}

var fields = [fieldCount]*field{
	literalsField: newField(0, 16, []uint8{1, 1, 1, 1, 2, 2, 3, 3, 4, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16}, 9, newFSETable(6, []share{
		4, 3, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 2, 1, 1, 1, 1, 1, rare, rare, rare, rare})),
	offsetField: newField(1, 1, []uint8{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31},
		8, newFSETable(5, slices.Concat([]share{1, 1, 1, 1, 1, 1, 2, 2, 2}, times(1, 15), times(rare, 5)))),
	matchField: newField(shortestMatch, 32, []uint8{1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16},
		9, newFSETable(6, slices.Concat([]share{1, 4, 3}, times(2, 6), times(1, 37), times(rare, 7)))),
}

func times(s share, count int) []share { return slices.Repeat([]share{s}, count) }

// newField returns a field whose values start at least, and of which the first exact ones have a symbol each.
func newField(least uint32, exact int, extraBits []uint8, mostStateBits int, predefined *fseTable) *field {
	f := &field{extraBits: append(make([]uint8, exact), extraBits...), mostStateBits: mostStateBits, predefined: predefined}
	base := least
	for symbol, count := range f.extraBits {
		f.bases = append(f.bases, base)
		for small := base - least; small < uint32(len(f.smallSymbols)); small++ {
			f.smallSymbols[small] = uint8(symbol)
		}
		base += 1 << count
	}
	return f
}

func (f *field) symbolOf(value uint32) uint8 {
	if small := value - f.bases[0]; small < uint32(len(f.smallSymbols)) {
		return f.smallSymbols[small]
	}
	// From there on, each symbol has twice the values of the one before.
	last := len(f.bases) - 1
	highest := int(f.extraBits[last])
	return uint8(last - highest + bits.Len32(value-f.bases[last]+1<<highest) - 1)
}

func (f *field) read(symbol uint8, r *bitReader) uint32 {
	return f.bases[symbol] + r.read(int(f.extraBits[symbol]))
}

func (f *field) write(symbol uint8, value uint32, w *bitWriter) {
	w.write(value-f.bases[symbol], uint(f.extraBits[symbol]))
}
