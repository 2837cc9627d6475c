package zstd

import "math/bits"

// An fseTable is a code of Finite State Entropy. Each state stands for a symbol, and some bits then lead to the next state.
type fseTable struct {
	stateBits int
	states    []fseState
	// bySymbol has the states of each symbol, in order.
	bySymbol [][]uint16
}

type fseState struct {
	symbol, bitCount uint8
	base             uint16 // of the next states
}

// A share is how many states a symbol has. A rare symbol has one, which comes last.
type share = int16

const rare share = -1

// newFSETable takes shares that add up to the number of states.
func newFSETable(stateBits int, shares []share) *fseTable {
	size := 1 << stateBits
	t := &fseTable{stateBits: stateBits, states: make([]fseState, size), bySymbol: make([][]uint16, len(shares))}
	common := size
	for symbol, s := range shares {
		if s == rare {
			common--
			t.states[common].symbol = uint8(symbol)
		}
	}
	step := size/2 + size/8 + 3
	at := 0
	lists := make([]uint16, size)
	for symbol, s := range shares {
		count := max(s, -s)
		t.bySymbol[symbol], lists = lists[:0:count], lists[count:]
		for range s {
			t.states[at].symbol = uint8(symbol)
			for at = (at + step) & (size - 1); at >= common; {
				at = (at + step) & (size - 1)
			}
		}
	}
	for number := range t.states {
		state := &t.states[number]
		list := &t.bySymbol[state.symbol]
		rank := cap(*list) + len(*list)
		*list = append(*list, uint16(number))
		state.bitCount = uint8(stateBits + 1 - bits.Len(uint(rank)))
		state.base = uint16(rank<<state.bitCount - size)
	}
	return t
}

// singleFSETable returns the code that has only one symbol.
func singleFSETable(symbol byte) *fseTable {
	shares := make([]share, int(symbol)+1)
	shares[symbol] = 1
	return newFSETable(0, shares)
}

// readFSETable returns the table that src starts with and the size of its description, or nil if that is invalid.
func readFSETable(src []byte, mostStateBits, symbols int) (_ *fseTable, size int) {
	at := 0 // in bits
	peek := func(count int) int { return int(littleEndian(src[min(at/8, len(src)):]) >> (at % 8) & (1<<count - 1)) }
	stateBits := 5 + peek(4)
	at += 4
	var shares []share
	left := 1 << stateBits
	for left > 0 && len(shares) < symbols && stateBits <= mostStateBits {
		// Of the values from 0 to left+1, the lowest take one bit fewer.
		bitCount := bits.Len(uint(left + 1))
		shorter := 1<<bitCount - 1 - (left + 1)
		value := peek(bitCount - 1)
		if value < shorter {
			bitCount--
		} else if value = peek(bitCount); value >= 1<<(bitCount-1) {
			value -= shorter
		}
		at += bitCount
		s := share(value - 1)
		shares = append(shares, s)
		left -= int(max(s, -s))
		for more := s == 0; more && len(shares) < symbols; at += 2 {
			shares = append(shares, make([]share, peek(2))...)
			more = peek(2) == 3
		}
	}
	size = (at + 7) / 8
	if left != 0 || size > len(src) {
		return nil, 0
	}
	return newFSETable(stateBits, shares), size
}

func (t *fseTable) next(state uint32, r *bitReader) uint32 {
	s := t.states[state]
	return uint32(s.base) + r.read(int(s.bitCount))
}

// previous returns the only state of a symbol that leads to the next one, and writes the bits for that step.
func (t *fseTable) previous(symbol uint8, next uint32, w *bitWriter) (state uint32, ok bool) {
	if int(symbol) >= len(t.bySymbol) || len(t.bySymbol[symbol]) == 0 {
		return 0, false
	}
	list := t.bySymbol[symbol]
	next += 1 << t.stateBits
	bitCount := uint(t.stateBits + 1 - bits.Len(uint(len(list))))
	if int(next>>bitCount) < len(list) {
		bitCount--
	}
	w.write(next&(1<<bitCount-1), bitCount)
	return uint32(list[int(next>>bitCount)-len(list)]), true
}
