package zstd

import "math/bits"

const mostCodeBits = 11

// A huffmanTable is the code of the literals.
type huffmanTable struct {
	// byBits has the entry for any next mostCodeBits bits.
	byBits [1 << mostCodeBits]huffmanEntry
	codes  [256]huffmanCode // no bits if the literal has no code
}

type huffmanEntry struct{ literal, bitCount uint8 }

type huffmanCode struct{ value, bitCount uint16 }

// readHuffmanTable returns the table that src starts with and the size of its description, or nil if that is invalid.
func readHuffmanTable(src []byte) (_ *huffmanTable, size int) {
	const firstDirect = 128 // from here on, the first byte counts weights of four bits
	if len(src) == 0 {
		return nil, 0
	}
	size = 1 + int(src[0])
	count := int(src[0]) - firstDirect + 1
	if count > 0 {
		size = 1 + (count+1)/2
	}
	if size > len(src) {
		return nil, 0
	}
	if count <= 0 {
		return newHuffmanTable(decodeWeights(src[1:size])), size
	}
	weights := make([]uint8, count)
	for i := range weights {
		weights[i] = src[1+i/2] >> (4 - 4*(i%2)) & 0xf
	}
	return newHuffmanTable(weights), size
}

// decodeWeights reads two states in turns, until the bits run out. It returns nil if they are invalid.
func decodeWeights(src []byte) (weights []uint8) {
	const mostStateBits, mostWeights = 6, 255
	t, size := readFSETable(src, mostStateBits, mostCodeBits+1)
	r, ok := newBitReader(src[size:], new([]byte))
	if t == nil || !ok {
		return nil
	}
	state, other := r.read(t.stateBits), r.read(t.stateBits)
	for len(weights)+2 <= mostWeights {
		weights = append(weights, t.states[state].symbol)
		if state, other = other, t.next(state, &r); r.left() < 0 {
			return append(weights, t.states[state].symbol)
		}
	}
	return nil
}

// newHuffmanTable takes the weights of all literals but the last, whose weight completes the code. It returns nil if none can.
func newHuffmanTable(weights []uint8) *huffmanTable {
	var total uint
	for _, weight := range weights {
		total += 1 << weight >> 1
	}
	longest := bits.Len(total)
	rest := 1<<longest - total
	if total == 0 || longest > mostCodeBits || bits.OnesCount(rest) != 1 {
		return nil
	}
	weights = append(weights, uint8(bits.Len(rest)))

	t := &huffmanTable{}
	at := 0
	for weight := 1; weight <= longest; weight++ {
		bitCount := longest + 1 - weight
		for literal := range weights {
			if int(weights[literal]) != weight {
				continue
			}
			t.codes[literal] = huffmanCode{value: uint16(at >> (mostCodeBits - bitCount)), bitCount: uint16(bitCount)}
			for range 1 << (mostCodeBits - bitCount) {
				t.byBits[at] = huffmanEntry{literal: uint8(literal), bitCount: uint8(bitCount)}
				at++
			}
		}
	}
	return t
}

// decode fills literals, and reports whether src has just their bits.
func (t *huffmanTable) decode(literals, src []byte, buffer *[]byte) bool {
	const perLoad = 5
	r, ok := newBitReader(src, buffer)
	if !ok {
		return false
	}
	for len(literals) > 0 {
		next := r.peek(perLoad*mostCodeBits) << (64 - perLoad*mostCodeBits)
		some := literals[:min(perLoad, len(literals))]
		for i := range some {
			entry := t.byBits[next>>(64-mostCodeBits)]
			some[i] = entry.literal
			next <<= entry.bitCount & 63
			r.at -= int(entry.bitCount)
		}
		literals = literals[len(some):]
	}
	return r.left() == 0
}

func (t *huffmanTable) append(dst, literals []byte) []byte {
	w := bitWriter{dst: dst}
	for i := len(literals) - 1; i >= 0; i-- {
		code := t.codes[literals[i]]
		w.write(uint32(code.value), uint(code.bitCount))
	}
	return w.end()
}
