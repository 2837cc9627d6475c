package main

import (
	"context"
	"math"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"time"

	"github.com/KimMachineGun/automemlimit/memlimit"

	"rd/deltafile"
	"rd/format/codec"
	"rd/format/pipeline"
)

// memoryLimits are how many bytes the heap may have.
type memoryLimits struct {
	hard   int64 // beyond which the system ends rd
	usable int64 // also within GOMEMLIMIT
}

// A memorySource returns a limit in bytes, or an error if there is none.
type memorySource = memlimit.Provider

var systemMemory = sync.OnceValue(func() memoryLimits {
	hard := lowestLimit(besideProgram(memlimit.FromCgroup), besideProgram(memlimit.FromSystem), dataLimit)
	return memoryLimits{hard: hard, usable: max(min(hard, debug.SetMemoryLimit(-1)), 1)}
})

func lowestLimit(sources ...memorySource) int64 {
	lowest := uint64(math.MaxInt)
	for _, source := range sources {
		if limit, err := source(); err == nil {
			lowest = min(lowest, max(limit, 1))
		}
	}
	return int64(lowest)
}

// besideProgram takes rd's own code and stacks off a limit that counts them.
func besideProgram(source memorySource) memorySource {
	const programSize = 16 << 20
	return func() (uint64, error) {
		limit, err := source()
		return max(limit, programSize) - programSize, err
	}
}

// A memoryUse is about what a command takes in buffers, beside its listings and sums.
type memoryUse struct {
	least     int64 // with one thread; 0 if any limit is worth a try
	perThread int64 // with room to spare
}

func (o *options) memoryUse(verb string, names []string) memoryUse {
	use := memoryUse{perThread: 40 << 20}
	if verb != "delta" {
		return use
	}
	use.perThread = 110 << 20
	if o.exact {
		use.perThread = 200 << 20
	}
	if o.compress == codec.Best {
		use.perThread = 450 << 20
	}
	if (o.exact || o.compress == codec.Best) && (len(names) < 2 || !isSmallFile(names[1])) {
		use.least = 176 << 20
	}
	return use
}

// isSmallFile reports whether a version is too small to fill the buffers.
func isSmallFile(name string) bool {
	info, err := os.Stat(name)
	return err == nil && info.Mode().IsRegular() && info.Size() <= 1<<20
}

// fit returns as many of the threads asked for as there is memory for, and has the collector keep
// to that too. Go does not look at the system's limits, and dies of them.
func (m memoryLimits) fit(use memoryUse, threads int) (int, error) {
	if m.hard < use.least {
		return 0, &deltafile.MemoryError{Needed: use.least, Available: m.hard}
	}
	debug.SetMemoryLimit(m.usable / 2) // the rest is for the gaps between buffers, and for what comes during a collection
	if most := max(m.usable/use.perThread, 1); int64(pipeline.Threads(threads)) > most {
		return int(most), nil
	}
	return threads, nil
}

// watch returns a context that ends when the heap nears the hard limit, so that rd can clean up before the system
// ends it. What an input will need for its listing and its sums cannot be known before it has been read.
func (m memoryLimits) watch(ctx context.Context) (_ context.Context, stop func()) {
	const interval = 5 * time.Millisecond
	ctx, cancel := context.WithCancelCause(ctx)
	var watcher sync.WaitGroup
	watcher.Go(func() {
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		ticker := time.NewTicker(interval)
		defer ticker.Stop()
		for {
			select {
			case <-ctx.Done():
				return
			case <-ticker.C:
			}
			if metrics.Read(live); int64(live[0].Value.Uint64()) > m.hard/5*4 {
				cancel(&deltafile.MemoryError{Available: m.hard})
			}
		}
	})
	return ctx, func() {
		cancel(nil)
		watcher.Wait()
	}
}
