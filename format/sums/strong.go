package sums

import (
	"fmt"

	"golang.org/x/crypto/blake2b"
	//lint:ignore SA1019 MD4 only finds candidates; BLAKE3 decides what is right.
	"golang.org/x/crypto/md4"
)

// Strong is the hash that confirms a block found by its weak sum.
type Strong string

// The strong sums.
const (
	MD4    Strong = "md4"
	BLAKE2 Strong = "blake2" // BLAKE2b-256
)

// A Sum holds a strong sum in its first [Strong.Size] bytes.
type Sum [blake2b.Size256]byte

// Validate returns an error unless s is one of the constants.
func (s Strong) Validate() error {
	if s != MD4 && s != BLAKE2 {
		return fmt.Errorf("unknown hash %q: use %s or %s", s, MD4, BLAKE2)
	}
	return nil
}

// Size returns the length of a full sum.
func (s Strong) Size() int {
	if s == MD4 {
		return md4.Size
	}
	return blake2b.Size256
}

// A Hasher hashes many blocks at once, one to a vector lane. The zero value is
// ready for use by one goroutine.
type Hasher struct {
	lanes laneState
	sums  []Sum
}

// Sum returns the sum of each block. The result is valid until the next call.
func (h *Hasher) Sum(s Strong, blocks [][]byte) []Sum {
	if len(blocks) > len(h.sums) {
		h.sums = make([]Sum, 2*len(blocks))
	}
	dst := h.sums[:len(blocks)]
	h.lanes.sum(s, dst, blocks)
	return dst
}

func strongGeneric(s Strong, dst []Sum, blocks [][]byte) {
	if s == BLAKE2 {
		for i, block := range blocks {
			dst[i] = blake2b.Sum256(block)
		}
		return
	}
	h := md4.New()
	for i, block := range blocks {
		h.Reset()
		h.Write(block)
		h.Sum(dst[i][:0])
	}
}
