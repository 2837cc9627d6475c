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
	sift      func(hits *uint64, first, second *uint32, count int, words *uint32, shift uint32, mixers *[4]uint32)
	md4       func(state *[4][32]uint32, inputs *[32]*byte, size int)
	blake2b   func(state *[8][8]uint64, inputs *[32]*byte, size int, iv *[8]uint64, counter uint64)
}

// supported lists what this processor can run, best first, ending with nil for none.
func supported() (sets []*kernelSet) {
	if cpu.X86.HasAVX2 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL {
		sets = append(sets, &kernelSet{"AVX-512", 16, rabinKarpAVX512, rollAVX512, siftAVX512, md4AVX512, blake2bAVX512})
	}
	if cpu.X86.HasAVX2 {
		sets = append(sets, &kernelSet{"AVX2", 8, rabinKarpAVX2, rollAVX2, siftAVX2, md4AVX2, blake2bAVX2})
	}
	return append(sets, nil)
}

var kernels = supported()[0]

// Vector names the vector code in use.
func Vector() string {
	if kernels == nil {
		return "none"
	}
	return kernels.name
}

var fallingPowers, rollPowers = func() (falling [129]uint32, rolling [2][16]uint32) {
	for i := range falling {
		falling[i] = power(multiplier, int64(len(falling)-1-i))
	}
	inverse := power(multiplier, 1<<31-1) // Euler's theorem
	for i := range rolling[0] {
		rolling[0][i], rolling[1][i] = power(multiplier, int64(i+1)), power(inverse, int64(i+1))
	}
	return falling, rolling
}()

// vectorPart returns how much of n items a kernel takes, in strides of 128 or less.
func vectorPart(n, stride int) int {
	if kernels == nil {
		return 0
	}
	return n &^ (stride - 1)
}

func rabinKarp(p []byte) uint32 {
	sum, n := uint32(1), vectorPart(len(p), 128)
	if n > 0 {
		sum = power(fallingPowers[0], int64(n/128)) + kernels.rabinKarp(&p[0], n, &fallingPowers)
	}
	return rabinKarpGeneric(sum, p[n:])
}

func rollsum(p []byte) uint32 {
	var a, b uint32
	n := vectorPart(len(p), 32)
	if n > 0 {
		a, b = rollsumAVX2(&p[0], n)
	}
	a, b = rollsumGeneric(a, b, p[n:])
	return biased(a, b, uint64(len(p)))
}

func roll(dst []uint32, leaving, entering []byte, sum, weight uint32) {
	n := vectorPart(len(dst), 16)
	if n > 0 {
		kernels.roll(&dst[0], &leaving[0], &entering[0], n, sum, weight, &rollPowers)
		sum = dst[n-1]
	}
	rollGeneric(dst[n:], leaving[n:], entering[n:], sum, weight)
}

func (f *Filter) siftVector(hits []uint64, first, second []uint32) (done int) {
	n := vectorPart(len(first), 16)
	if n > 0 {
		_, _ = hits[(n-1)/64], second[n-1] // the kernel checks no bounds
		kernels.sift(&hits[0], &first[0], &second[0], n, &f.words[0], f.shift, &mixers)
	}
	return n
}
