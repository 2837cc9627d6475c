//go:build !purego

package sums

import "golang.org/x/sys/cpu"

// A kernelSet is the assembly for one instruction set. A kernel takes only
// whole strides; the portable code finishes what is left.
type kernelSet struct {
	name      string
	words     int // of 32 bits in a vector
	rabinKarp func(data *byte, size int, powers *[129]uint32) uint32
	roll      func(dst *uint32, leaving, entering *byte, count int, sum, weight uint32, powers *[2][16]uint32)
	narrow    func(sums *uint32, count int, factor, dropped uint32)
	sift      func(hits *uint64, first, second *uint32, count int, words *uint32, shift uint32, mixers *[4]uint32)
	md4       func(state *[4][32]uint32, inputs *[32]*byte, size int)
	blake2b   func(state *[8][8]uint64, inputs *[32]*byte, size int, iv *[8]uint64, counter uint64)
}

var avx512Kernels = kernelSet{
	name:      "AVX-512",
	words:     16,
	rabinKarp: rabinKarpAVX512,
	roll:      rollAVX512,
	narrow:    narrowAVX512,
	sift:      siftAVX512,
	md4:       md4AVX512,
	blake2b:   blake2bAVX512,
}

var avx2Kernels = kernelSet{
	name:      "AVX2",
	words:     8,
	rabinKarp: rabinKarpAVX2,
	roll:      rollAVX2,
	narrow:    narrowAVX2,
	sift:      siftAVX2,
	md4:       md4AVX2,
	blake2b:   blake2bAVX2,
}

// The strides of the kernels. Each is a power of two.
const (
	rabinKarpStride = 128 // bytes
	rollsumStride   = 32  // bytes
	rollStride      = 16  // sums
	siftStride      = 16  // pairs
)

// siftBatch is the most pairs that the kernel takes at once.
const siftBatch = 1024

// supported lists what this processor can run, best first, ending with nil for none.
func supported() []*kernelSet {
	var sets []*kernelSet
	if cpu.X86.HasAVX2 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL {
		sets = append(sets, &avx512Kernels)
	}
	if cpu.X86.HasAVX2 {
		sets = append(sets, &avx2Kernels)
	}
	return append(sets, nil)
}

// kernels is the set in use, or nil.
var kernels = supported()[0]

// Vector names the vector code in use.
func Vector() string {
	if kernels == nil {
		return "none"
	}
	return kernels.name
}

var (
	fallingPowers = makeFallingPowers()
	rollPowers    = makeRollPowers()
)

// makeFallingPowers returns the multiplier's powers from a whole stride down to 0.
func makeFallingPowers() (powers [rabinKarpStride + 1]uint32) {
	for i := range powers {
		powers[i] = power(multiplier, int64(rabinKarpStride-i))
	}
	return powers
}

// makeRollPowers returns the multiplier's powers from 1 up to a stride, and their inverses.
func makeRollPowers() (powers [2][rollStride]uint32) {
	inverse := power(multiplier, 1<<31-1) // Euler's theorem
	for i := range rollStride {
		powers[0][i] = power(multiplier, int64(i+1))
		powers[1][i] = power(inverse, int64(i+1))
	}
	return powers
}

// vectorPart returns how many of n items a kernel with the given stride takes.
func vectorPart(n, stride int) int {
	if kernels == nil {
		return 0
	}
	return n &^ (stride - 1)
}

func rabinKarp(p []byte) uint32 {
	sum := uint32(rabinKarpSeed)
	n := vectorPart(len(p), rabinKarpStride)
	if n > 0 {
		sum *= power(fallingPowers[0], int64(n/rabinKarpStride))
		sum += kernels.rabinKarp(&p[0], n, &fallingPowers)
	}
	return rabinKarpGeneric(sum, p[n:])
}

func rollsum(p []byte) uint32 {
	var a, b uint32
	n := vectorPart(len(p), rollsumStride)
	if n > 0 {
		a, b = rollsumAVX2(&p[0], n)
	}
	a, b = rollsumGeneric(a, b, p[n:])
	return biased(a, b, uint64(len(p)))
}

func roll(dst []uint32, leaving, entering []byte, sum, weight uint32) {
	n := vectorPart(len(dst), rollStride)
	if n > 0 {
		kernels.roll(&dst[0], &leaving[0], &entering[0], n, sum, weight, &rollPowers)
		sum = dst[n-1]
	}
	rollGeneric(dst[n:], leaving[n:], entering[n:], sum, weight)
}

// narrowVector does as much of [Scheme.NarrowAll] as the kernel can, and returns how many sums that was.
func narrowVector(weak []uint32, dropped int) (done int) {
	n := vectorPart(len(weak), rollStride)
	if n > 0 {
		kernels.narrow(&weak[0], n, multiplier, uint32(dropped))
	}
	return n
}

// siftVector does as much of [bloom.sift] as the kernel can, and returns how many pairs that was.
func (b *bloom) siftVector(hits []uint64, first, second []uint32) (done int) {
	end := vectorPart(len(first), siftStride)
	for done < end {
		n := min(end-done, siftBatch)
		// The kernel checks no bounds.
		_ = hits[(done+n-1)/64]
		_ = second[done+n-1]
		kernels.sift(&hits[done/64], &first[done], &second[done], n, &b.words[0], b.shift, &b.mixers)
		done += n
	}
	return done
}
