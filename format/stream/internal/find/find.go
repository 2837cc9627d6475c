// Package find searches the bytes before a place in a stream for matches. What it finds is
// fixed by docs/internals/recipes.md, since a recipe counts on it.
package find

import (
	"encoding/binary"
	"math/bits"
)

// A Match is a repeat of earlier bytes.
type Match struct{ Length, Distance int32 }

// Settings say how a [Finder] searches.
type Settings struct {
	// Tree asks for a binary tree instead of a chain. It is slower, and finds more.
	Tree bool
	// Key is how many bytes, from 4 to 8, are hashed. A tree always takes 4.
	Key int
	// Nice is the length that ends a search, and Depth the number of places that it tries.
	Nice, Depth int
}

// A Stretch is some of a stream, after the bytes that its matches may reach.
type Stretch struct {
	Data       []byte
	Offset     int64 // of Data in the stream
	Start, End int   // the places in Data whose matches may be asked for
	// Recall is how far before Start a finder goes back, if it has not seen those bytes. It is at most the window.
	Recall int
}

// A Finder searches one stretch of a stream after another.
type Finder interface {
	// Begin takes the next stretch, whose Data reaches at least as far as the last one's.
	Begin(s Stretch)
	// Matches returns ever longer matches at a place, each the nearest of its length. Lengths stop at the nice length.
	// The place is at most [MostBack] before the furthest so far. The result is valid until the next call.
	Matches(at int) []Match
	// End finishes the stretch. Only then may its Data change.
	End()
}

// MostBack is how far a caller may go back.
const MostBack = 8 << 10

// New returns a finder for a stream with the given window. It uses tables until they are given to another.
// If it isParallel, it may use a second core.
func New(tables *Tables, settings Settings, window int, isParallel bool) Finder {
	x := newIndex(tables, settings, window)
	if settings.Tree {
		return &tree{builder: treeBuilder{index: x}, isParallel: isParallel, current: &batch{}}
	}
	return &chain{index: x}
}

// Length returns how many of the bytes from at to end repeat those that lie a distance before.
func Length(data []byte, at, distance, end int) int {
	later := data[at:end]
	earlier := data[at-distance:][:len(later)]
	n := 0
	for ; n+8 <= len(later); n += 8 {
		if differing := binary.LittleEndian.Uint64(later[n:]) ^ binary.LittleEndian.Uint64(earlier[n:]); differing != 0 {
			return n + bits.TrailingZeros64(differing)/8
		}
	}
	for n < len(later) && later[n] == earlier[n] {
		n++
	}
	return n
}

// multipliers are those of libzstd, by the size of the key, so that the same keys collide.
var multipliers = [9]uint64{4: 2654435761, 5: 889523592379, 6: 227718039650203, 7: 58295818150454627, 8: 0xcf1bbcdcb7a56463}

// Hash returns a hash with so many bits of the low bytes of word, of which key is the number.
func Hash(word uint64, key, hashBits int) uint32 {
	return uint32(word << (64 - 8*key) * multipliers[key] >> (64 - hashBits))
}
