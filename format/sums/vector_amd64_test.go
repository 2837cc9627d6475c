//go:build !purego

package sums

import "testing"

// forEachVector runs test with every instruction set that this processor has.
func forEachVector(t *testing.T, test func(*testing.T)) {
	defer func(best *kernelSet) { kernels = best }(kernels)
	for _, kernels = range supported() {
		t.Run(Vector(), test)
	}
}
