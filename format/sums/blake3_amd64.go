//go:build !purego

package sums

import (
	"github.com/klauspost/cpuid/v2"
	"lukechampine.com/blake3/guts"
)

const zen3Family = 0x19

// hasWideCore reports whether the library's BLAKE3 leaves AVX2 idle for much of the time. The
// kernel here fills that time, at the cost of more loads and stores, by which a narrower core loses.
var hasWideCore = cpuid.CPU.IsVendor(cpuid.AMD) && cpuid.CPU.Family >= zen3Family

// hashBranches is a faster [hashBranchesGeneric].
func hashBranches(dst *branches, s stretch) {
	const batchSize = branchCount * guts.ChunkSize
	switch {
	case kernels != &avx2Kernels || !hasWideCore:
		hashBranchesGeneric(dst, s)
	case len(s.data) > batchSize:
		var children [2]branches
		left, right := s.cut(len(s.data) / 2)
		hashBranches(&children[0], left)
		hashBranches(&children[1], right)
		blake3ParentsAVX2(dst, &children)
	case s.isBlank || IsZero(s.data):
		blake3ZeroChunksAVX2(dst, s.chunk)
	default:
		blake3ChunksAVX2(dst, (*[batchSize]byte)(s.data), s.chunk)
	}
}
