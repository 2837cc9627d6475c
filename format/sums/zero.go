package sums

import (
	"bytes"
	"encoding/binary"
	"math/bits"
)

// PageSize is the unit in which zeros are looked for, and in which files have holes.
const PageSize = 4096

// MostZeros is the most that [Zeros] gives.
const MostZeros = 3 << 20

// The system keeps only one page for all of these, so that reading them never leaves the cache.
var zeros [MostZeros]byte

var zeroPage = (*[PageSize]byte)(zeros[:])

// Zeros returns so many zero bytes, which must not be changed.
func Zeros(size int) []byte { return zeros[:size:size] }

// IsZero reports whether every byte of p is zero.
func IsZero(p []byte) bool {
	for len(p) > PageSize {
		if !bytes.Equal(p[:PageSize], zeroPage[:]) {
			return false
		}
		p = p[PageSize:]
	}
	return bytes.Equal(p, zeroPage[:len(p)])
}

// LeadingZeros returns how many zero bytes p starts with.
func LeadingZeros(p []byte) int {
	// It closes in by ever smaller steps: pages, parts of a page, words, bytes.
	const partOfPage = 256
	n := 0
	for _, step := range [...]int{PageSize, partOfPage} {
		for len(p)-n >= step && p[n] == 0 && IsZero(p[n:n+step]) {
			n += step
		}
	}
	for ; len(p)-n >= 8; n += 8 {
		if word := binary.LittleEndian.Uint64(p[n:]); word != 0 {
			return n + bits.TrailingZeros64(word)/8
		}
	}
	for n < len(p) && p[n] == 0 {
		n++
	}
	return n
}
