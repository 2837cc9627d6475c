package main

import (
	"context"
	"errors"
	"math"
	"runtime"
	"runtime/debug"
	"testing"
	"time"

	"github.com/KimMachineGun/automemlimit/memlimit"

	"rd/deltafile"
)

func TestLowestLimitCounts(t *testing.T) {
	none := func() (uint64, error) { return 0, memlimit.ErrNoLimit }
	if got := lowestLimit(none, besideProgram(memlimit.Limit(200<<20)), memlimit.Limit(190<<20), memlimit.Limit(math.MaxUint64)); got != 184<<20 {
		t.Errorf("got %d MiB", got>>20)
	}
	if got := lowestLimit(besideProgram(memlimit.Limit(5))); got != 1 {
		t.Errorf("a tiny limit gives %d", got)
	}
}

func TestThreadsFitTheMemory(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(-1))
	exact := (&options{exact: true}).memoryUse("delta", nil)
	for _, c := range []struct {
		limits memoryLimits
		want   int // 0 for a refusal
	}{
		{memoryLimits{hard: 64 << 30, usable: 64 << 30}, 16},
		{memoryLimits{hard: 64 << 30, usable: 700 << 20}, 3},
		{memoryLimits{hard: 64 << 30, usable: 50 << 20}, 1},
		{memoryLimits{hard: 50 << 20, usable: 50 << 20}, 0},
	} {
		if got, err := c.limits.fit(exact, 16); got != c.want || (err != nil) != (c.want == 0) {
			t.Errorf("%+v: %d threads, and %v", c.limits, got, err)
		}
	}
}

func TestWorkIsStoppedNearTheHardLimit(t *testing.T) {
	runtime.GC() // so that the heap has been measured
	ctx, stop := memoryLimits{hard: 1}.watch(t.Context())
	defer stop()
	select {
	case <-ctx.Done():
	case <-time.After(time.Minute): // or a failure would hang
	}
	if _, ok := errors.AsType[*deltafile.MemoryError](context.Cause(ctx)); !ok {
		t.Error(context.Cause(ctx))
	}
}
