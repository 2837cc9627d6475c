//go:build !purego

package sums

import "testing"

// forEachVector runs test with every instruction set that this processor has.
func forEachVector(t *testing.T, test func(*testing.T)) {
	best := kernels
	defer func() { kernels = best }()
	for _, set := range supported() {
		kernels = set
		t.Run(Vector(), test)
	}
}
