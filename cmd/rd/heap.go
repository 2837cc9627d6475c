package main

import (
	"os"
	"runtime/debug"
)

// How far the heap may grow beyond what is in use, in percent.
const (
	// usualGarbage is half of Go's default. Most of the heap is buffers, which cost a collection nothing.
	usualGarbage = 50
	// scantGarbage is for a delta that may need the buffers for recompressing. Receivers tend to be small.
	scantGarbage = 20
)

// allowGarbage sets that share, unless the user has.
func allowGarbage(percent int) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(percent)
	}
}
