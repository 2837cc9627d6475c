package main

import (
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
	if systemMemory().usable < 4*reserve || hasLimit(unix.RLIMIT_AS) || hasLimit(unix.RLIMIT_DATA) {
		return nil
	}
	gcPercent := debug.SetGCPercent(-1)
	defer debug.SetGCPercent(gcPercent)
	ballast = make([]byte, ballastSize)
	_ = unix.Madvise(make([]byte, reserve), unix.MADV_HUGEPAGE) // only a hint
	runtime.GC()
	return ballast
}

func hasLimit(resource int) bool {
	var limit unix.Rlimit
	return unix.Getrlimit(resource, &limit) != nil || limit.Cur != unix.RLIM_INFINITY
}

// dataLimit returns what "ulimit -d" leaves for the heap.
func dataLimit() (uint64, error) {
	const besideHeap = 72 << 20 // mostly tables of Go's own, which are never filled
	var limit unix.Rlimit
	err := unix.Getrlimit(unix.RLIMIT_DATA, &limit)
	return max(limit.Cur, besideHeap) - besideHeap, err
}
