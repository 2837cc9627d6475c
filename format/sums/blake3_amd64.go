//go:build !purego

package sums

import "lukechampine.com/blake3/guts"

// hashBranches is [hashBranchesGeneric], whose library leaves AVX2 idle for much of the time.
func hashBranches(dst *branches, s stretch) {
	const batchSize = branchCount * guts.ChunkSize
	switch {
	case kernels != &avx2Kernels:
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
