//go:build !purego

package sums

import "lukechampine.com/blake3/guts"

// hashBranches is [hashBranchesGeneric], whose library leaves AVX2 idle for much of the time.
func hashBranches(dst *branches, data []byte, chunk uint64) {
	const batchSize = branchCount * guts.ChunkSize
	switch {
	case kernels != &avx2Kernels:
		hashBranchesGeneric(dst, data, chunk)
	case len(data) > batchSize:
		var children [2]branches
		half := len(data) / 2
		hashBranches(&children[0], data[:half], chunk)
		hashBranches(&children[1], data[half:], chunk+uint64(half/guts.ChunkSize))
		blake3ParentsAVX2(dst, &children)
	case IsZero(data):
		blake3ZeroChunksAVX2(dst, chunk)
	default:
		blake3ChunksAVX2(dst, (*[batchSize]byte)(data), chunk)
	}
}
