//go:build !purego

package sums

import "testing"

// forEachVector runs test with every instruction set that this processor has.
func forEachVector(t *testing.T, test func(*testing.T)) {
	best := kernels
	wasWide := hasWideCore
	defer func() {
		kernels = best
		hasWideCore = wasWide
	}()
	hasWideCore = true // the library's BLAKE3 runs with the other sets
	for _, set := range supported() {
		kernels = set
		t.Run(Vector(), test)
	}
}
