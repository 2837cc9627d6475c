package main

import (
	"math"
	"os"
	"runtime/debug"
	"sync"

	"github.com/KimMachineGun/automemlimit/memlimit"

	"rd/format/pipeline"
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

// A memorySource returns a limit in bytes, or an error if there is none.
type memorySource = memlimit.Provider

// usableMemory returns how many bytes the heap may have, or 0 if nothing tells.
var usableMemory = sync.OnceValue(func() int64 {
	return lowestLimit(besideProgram(memlimit.FromCgroup), besideProgram(memlimit.FromSystem), goMemoryLimit, dataLimit)
})

func lowestLimit(sources ...memorySource) int64 {
	lowest := uint64(math.MaxInt64)
	for _, source := range sources {
		if limit, err := source(); err == nil {
			lowest = min(lowest, max(limit, 1))
		}
	}
	if lowest == math.MaxInt64 {
		return 0
	}
	return int64(min(lowest, math.MaxInt))
}

// besideProgram takes rd's own code and stacks off a limit that counts them.
func besideProgram(source memorySource) memorySource {
	const programSize = 16 << 20
	return func() (uint64, error) {
		limit, err := source()
		return max(limit, programSize) - programSize, err
	}
}

// goMemoryLimit returns GOMEMLIMIT, which Go has parsed.
func goMemoryLimit() (uint64, error) { return uint64(debug.SetMemoryLimit(-1)), nil }

// fitToMemory returns as many of the threads asked for as there is memory for, and has the
// collector keep to that too. Go does not look at the system's limits, and dies of them.
func fitToMemory(threads int, memory int64) int {
	const perThread = 40 << 20
	if memory == 0 {
		return threads
	}
	debug.SetMemoryLimit(memory / 4 * 3) // the rest is for the gaps between buffers
	if most := max(memory/perThread, 1); int64(pipeline.Threads(threads)) > most {
		return int(most)
	}
	return threads
}
