package main

import (
	"os"
	"runtime/debug"

	"rd/format/pipeline"
)

// How far the heap may grow beyond what is in use, in percent.
const (
	// usualGarbage is half of Go's default. Most of the heap is buffers, which cost a collection nothing.
	usualGarbage = 50
	// scantGarbage is for a delta that may need the buffers for packing. Far machines tend to be small.
	scantGarbage = 20
)

// allowGarbage sets that share, unless the user has.
func allowGarbage(percent int) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(percent)
	}
}

// fitToHeapLimit returns as many of the threads asked for as there is memory for, and has the
// collector keep to that too. Go does not look at the system's limit, and dies of it.
func fitToHeapLimit(threads int) int {
	const perThread = 40 << 20
	size, isLimited := heapLimit()
	if !isLimited {
		return threads
	}
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(size / 4 * 3) // the rest is for the gaps between buffers
	}
	return int(min(int64(pipeline.Threads(threads)), max(size/perThread, 1)))
}
