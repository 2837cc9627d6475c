package deflate_test

import (
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"
	"strings"
)

// This file writes recipes as docs/internals/deflate.md describes them, with no help from the package.

// The families.
const (
	zlibFamily = iota
	chromiumFamily
	goFamily
	klauspostFamily
	families
)

// The bits that open a share.
const (
	stored, fixed, dynamic = 0, 1, 2

	final     = 1 << 2
	resumed   = 1 << 3
	toEnd     = 1 << 4
	open      = 1 << 5
	zlibStyle = 1 << 6
	goStyle   = 2 << 6
)

// The first number of a correction.
const (
	literal        = 0
	explicit       = 1
	firstRecord    = 2
	perRecord      = 4
	withShortfall  = 1
	withPassed     = 2
	oddLongestSize = 259 // a match of 258, written with symbol 284
)

func uints(numbers ...int) (encoded []byte) {
	for _, n := range numbers {
		encoded = binary.AppendUvarint(encoded, uint64(n))
	}
	return encoded
}

// A recipeHead is what comes before the shares. With the zero value, every guess is a literal.
type recipeHead struct {
	family, greedy, near    int
	good, lazy, nice, chain int
	firstBit, lastBits      int
}

// with returns the recipe whose shares are the given bytes, joined.
func (h recipeHead) with(shares ...[]byte) []byte {
	head := uints(h.family, h.greedy, h.near, h.good, h.lazy, h.nice, h.chain, h.firstBit, h.lastBits)
	return append(head, slices.Concat(shares...)...)
}

// A token is a match, or a literal if its length is 0.
type token struct{ length, distance int }

// spellTokens returns the count and the corrections that give tokens where every guess is a literal.
func spellTokens(tokens []token) []byte {
	var corrections []byte
	count, right := 0, 0
	for _, t := range tokens {
		if t.length == 0 {
			right++
			continue
		}
		corrections = append(corrections, uints(right, explicit, t.length-3, t.distance-1)...)
		count++
		right = 0
	}
	return append(uints(count), corrections...)
}

// spell returns the bits of a string of 0 and 1, in the order of a stream. Spaces only group them.
func spell(bits string) []byte {
	bits = strings.Join(strings.Fields(bits), "")
	stream := make([]byte, (len(bits)+7)/8)
	for i, bit := range bits {
		stream[i/8] |= byte(bit-'0') << (i % 8)
	}
	return stream
}

// lowestFirst returns a number's bits for [spell].
func lowestFirst(n, width int) string {
	return fmt.Sprintf("%016b", bits.Reverse16(uint16(n)))[:width]
}

// headerBits returns the header of a dynamic block for [spell]. Each of its own 19 symbols
// has that symbol's number in 5 bits as its code. Any extra bits are left to the caller.
func headerBits(literals, distances int, symbols []int) string {
	var header strings.Builder
	header.WriteString(lowestFirst(literals-257, 5) + lowestFirst(distances-1, 5) + lowestFirst(19-4, 4))
	header.WriteString(strings.Repeat(lowestFirst(5, 3), 19))
	for _, symbol := range symbols {
		fmt.Fprintf(&header, "%05b", symbol)
	}
	return header.String()
}

// sized returns a given header after its size.
func sized(header []byte) []byte { return append(uints(len(header)), header...) }
