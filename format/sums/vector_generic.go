//go:build !amd64 || purego

package sums

// Vector names the vector code in use.
func Vector() string { return "none" }

func rabinKarp(p []byte) uint32 { return rabinKarpGeneric(rabinKarpSeed, p) }

func rollsum(p []byte) uint32 {
	a, b := rollsumGeneric(0, 0, p)
	return biased(a, b, uint64(len(p)))
}

func roll(dst []uint32, leaving, entering []byte, sum, weight uint32) {
	rollGeneric(dst, leaving, entering, sum, weight)
}

func narrowVector([]uint32, int) (done int) { return 0 }

func (*bloom) siftVector([]uint64, []uint32, []uint32) (done int) { return 0 }

type laneState struct{}

func (laneState) sum(s Strong, dst []Sum, blocks [][]byte) { strongGeneric(s, dst, blocks) }

func hashBranches(dst *branches, s stretch) { hashBranchesGeneric(dst, s) }
