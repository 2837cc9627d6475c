// Package sift searches a hash chain that is held in arrays, many links at a time.
package sift

import (
	"encoding/binary"
	"math/bits"
)

// Padding is how many links at the start of the arrays belong to no chain.
const Padding = 8

// WordSize is how many of its bytes a link has.
const WordSize = 8

// Links are places in some bytes. A chain is a stretch of them, in ascending order of places.
type Links struct {
	Words  []uint64 // the bytes at each place, as little-endian
	Places []int32
}

// A Query asks about the links from Start to End, as far as their places are at least Farthest.
type Query struct {
	Word       uint64 // the bytes that are wanted
	Start, End int32
	Farthest   int32
}

// longestGeneric returns the last of the links that share most first bytes with the word, and their
// number. It counts no more than enough, which is at most [WordSize]. A length of 0 means no link.
func (l *Links) longestGeneric(q *Query, enough int) (link int32, length int) {
	for i := q.End - 1; i >= q.Start && l.Places[i] >= q.Farthest; i-- {
		if shared := bits.TrailingZeros64(l.Words[i]^q.Word) / 8; shared >= enough {
			return i, enough
		} else if shared > length {
			link, length = i, shared
		}
	}
	return link, length
}

// nextGeneric returns the last link that has the whole word, and at whose place in shifted the
// four bytes of tail stand. It returns -1 if there is none.
func (l *Links) nextGeneric(q *Query, shifted []byte, tail uint32) (link int32) {
	for i := q.End - 1; i >= q.Start && l.Places[i] >= q.Farthest; i-- {
		if l.Words[i] == q.Word && binary.LittleEndian.Uint32(shifted[l.Places[i]:]) == tail {
			return i
		}
	}
	return -1
}
