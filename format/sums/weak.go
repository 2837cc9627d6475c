// Package sums computes every checksum that rd uses: the weak sums that roll,
// the strong sums that confirm them, and the BLAKE3 digests that decide.
//
// Vector kernels are chosen at run time. Each has a portable twin that gives
// the same result, which the build tag purego selects.
package sums

import "fmt"

//go:generate go run -C internal/gen . -out ../../kernels_amd64.s -stubs ../../kernels_amd64.go -pkg sums

// Weak is a 32-bit rolling sum.
type Weak string

// The weak sums, as librsync defines them.
const (
	// RabinKarp is a polynomial hash.
	RabinKarp Weak = "rabinkarp"
	// Rollsum is the sum of the rsync report, with 31 added to every byte.
	Rollsum Weak = "rollsum"
)

const (
	multiplier    = 0x08104225 // of RabinKarp
	rabinKarpSeed = 1          // the sum of no bytes
	rollsumBias   = 31
)

// Validate returns an error unless w is one of the constants.
func (w Weak) Validate() error {
	if w != RabinKarp && w != Rollsum {
		return fmt.Errorf("unknown weak sum %q: use %s or %s", w, RabinKarp, Rollsum)
	}
	return nil
}

// Bits returns how many bits of w tell blocks of most data apart. Rollsum earns
// none: at some block sizes it is the same for every constant block.
func (w Weak) Bits() int {
	if w == Rollsum {
		return 0
	}
	return 30
}

// Sum returns the sum of p.
func (w Weak) Sum(p []byte) uint32 {
	if w == Rollsum {
		return rollsum(p)
	}
	return rabinKarp(p)
}

// Join returns the sum of two adjacent stretches from the sums of each.
func (w Weak) Join(left, right uint32, rightSize int64) uint32 {
	if w == Rollsum {
		a := left + right
		b := left>>16 + right>>16 + uint32(rightSize)*left
		return packHalves(a, b)
	}
	return (left-rabinKarpSeed)*power(multiplier, rightSize) + right
}

// Zeros returns the sum of size zero bytes.
func (w Weak) Zeros(size int64) uint32 {
	if w == Rollsum {
		return biased(0, 0, uint64(size))
	}
	return power(multiplier, size)
}

// Roll slides a window over data. Given the sum of the first window in dst[0],
// it sets each dst[i] to the sum of data[i:i+window].
func (w Weak) Roll(dst []uint32, data []byte, window int) {
	steps := len(dst) - 1
	leaving := data[:steps]
	entering := data[window : window+steps]
	if w == RabinKarp {
		roll(dst[1:], leaving, entering, dst[0], power(multiplier, int64(window)))
		return
	}
	a := dst[0]
	b := dst[0] >> 16
	next := dst[1 : steps+1]
	for i, out := range leaving {
		a += uint32(entering[i]) - uint32(out)
		b += a - uint32(window)*(uint32(out)+rollsumBias)
		next[i] = packHalves(a, b)
	}
}

// packHalves makes a rollsum of the low 16 bits of a, the sum of the bytes, and of
// b, the sum of every a on the way.
func packHalves(a, b uint32) uint32 { return a&0xffff | b<<16 }

// biased adds the share of the bias to the two halves of a rollsum.
func biased(a, b uint32, size uint64) uint32 {
	a += uint32(size) * rollsumBias
	b += uint32(size*(size+1)/2) * rollsumBias
	return packHalves(a, b)
}

// power returns base to the exponent, modulo 2^32.
func power(base uint32, exponent int64) uint32 {
	result := uint32(1)
	for ; exponent > 0; exponent >>= 1 {
		if exponent&1 == 1 {
			result *= base
		}
		base *= base
	}
	return result
}

// rollsumGeneric continues the unbiased halves a and b over p.
func rollsumGeneric(a, b uint32, p []byte) (uint32, uint32) {
	for _, x := range p {
		a += uint32(x)
		b += a
	}
	return a, b
}

// rabinKarpGeneric continues sum over p, four bytes to a dependent multiply.
func rabinKarpGeneric(sum uint32, p []byte) uint32 {
	const (
		m2 = multiplier * multiplier % (1 << 32)
		m3 = m2 * multiplier % (1 << 32)
		m4 = m3 * multiplier % (1 << 32)
	)
	for ; len(p) >= 4; p = p[4:] {
		sum = sum*m4 + (uint32(p[0])*m3 + uint32(p[1])*m2 + uint32(p[2])*multiplier + uint32(p[3]))
	}
	for _, x := range p {
		sum = sum*multiplier + uint32(x)
	}
	return sum
}

// rollGeneric rolls a RabinKarp sum one step for each of dst. Weight is the
// multiplier to the power of the window's size.
func rollGeneric(dst []uint32, leaving, entering []byte, sum, weight uint32) {
	for i := range dst {
		sum = sum*multiplier + (uint32(entering[i]) - weight*(uint32(leaving[i])+multiplier-1))
		dst[i] = sum
	}
}
