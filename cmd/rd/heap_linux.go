package main

import (
	"math"
	"os"
	"runtime"
	"runtime/debug"

	"golang.org/x/sys/unix"
)

// prepareHeap asks for huge pages under the heap. Faulting in small pages one by
// one is otherwise a third of a short run's time, and an index is looked up all
// over. Go has no setting for this, but it reuses the addresses of what it frees,
// and the advice stays with them.
//
// The ballast is never touched, so it takes no memory. While it is kept, the
// collector does not run again and again as rd sets up buffers that it will keep.
func prepareHeap() (ballast []byte) {
	const reserve, ballastSize = 256 << 20, 32 << 20
	if !memoryIsPlentiful(8 * reserve) {
		return nil
	}
	gcPercent := debug.SetGCPercent(-1)
	defer debug.SetGCPercent(gcPercent)
	ballast = make([]byte, ballastSize)
	_ = unix.Madvise(make([]byte, reserve), unix.MADV_HUGEPAGE) // only a hint
	runtime.GC()
	return ballast
}

func memoryIsPlentiful(need uint64) bool {
	for _, resource := range []int{unix.RLIMIT_AS, unix.RLIMIT_DATA} {
		var limit unix.Rlimit
		if unix.Getrlimit(resource, &limit) != nil || limit.Cur != unix.RLIM_INFINITY {
			return false
		}
	}
	var machine unix.Sysinfo_t
	if os.Getenv("GOMEMLIMIT") != "" || unix.Sysinfo(&machine) != nil {
		return false
	}
	return uint64(machine.Totalram)*uint64(machine.Unit) >= need
}

// heapLimit returns what "ulimit -d" leaves for the heap.
func heapLimit() (size int64, isLimited bool) {
	const besideHeap = 72 << 20 // mostly tables of Go's own, which are never filled
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_DATA, &limit) != nil || limit.Cur > math.MaxInt64 {
		return 0, false
	}
	return max(int64(limit.Cur)-besideHeap, 0), true
}
