// Package lanes works on several streams of xz or zstd at once. Each has to be recompressed in order, by one
// engine that takes much memory, and may be longer than all that fits in memory. So the pieces of a stream are
// tasks in one lane, and a [Queue] keeps a bounded number of segments waiting for their tasks.
package lanes

import (
	"cmp"
	"context"
	"sync"

	"golang.org/x/sync/semaphore"

	"rd/format/container"
	"rd/format/stream"
)

// An Engine is an analyzer or a builder.
type Engine interface{ Reset() }

// Limits say how much may go on at once.
type Limits struct {
	Threads int
	Memory  int64 // in bytes, or 0 for no limit
}

// BaseMemory is about what recompressing takes beside its engines: segments in flight, and reading the old version's streams.
const BaseMemory = 48 << 20

// resources returns what one stream may use.
func (l Limits) resources() stream.Resources {
	r := stream.Resources{IsParallel: l.Threads > 1}
	if l.Memory > 0 {
		r.Memory = max(l.Memory-BaseMemory, 1)
	}
	return r
}

// A Task is the work on one piece.
type Task struct {
	done chan struct{}
	err  error
}

// Wait returns the task's failure, or that of an earlier one in its lane.
func (t *Task) Wait() error {
	<-t.done
	return t.err
}

// A Set has the lanes for each depth. They are apart, since a stream waits for those inside it. One goroutine at a
// time may call its methods, of which the last is [Set.Wait].
type Set[E Engine] struct {
	queue     *Queue
	newEngine func(stream.Format, stream.Resources) E
	depths    [container.MaxDepth]depth[E]
	running   sync.WaitGroup
}

type depth[E Engine] struct {
	room     *semaphore.Weighted
	capacity int64
	admitted *Task    // gives the latest stream its engine
	open     *lane[E] // nil between streams

	mu   sync.Mutex
	idle map[stream.Format][]E
}

type lane[E Engine] struct {
	format   stream.Format
	weight   int64
	engine   E
	admitted *Task
	last     *Task
}

// NewSet returns a set for the segments of a queue. Once that has stopped, no more tasks are started.
func NewSet[E Engine](q *Queue, newEngine func(stream.Format, stream.Resources) E) *Set[E] {
	const unlimited = 1 << 60
	s := &Set[E]{queue: q, newEngine: newEngine}
	capacity := cmp.Or(q.limits.resources().Memory, unlimited)
	for i := range s.depths {
		d := &s.depths[i]
		d.capacity = max(capacity, 1)
		d.room = semaphore.NewWeighted(d.capacity)
		d.idle = map[stream.Format][]E{}
		capacity /= 4 // the streams inside others tend to be small
	}
	return s
}

// after starts a task once another, which may be nil, is done.
func (s *Set[E]) after(previous *Task, work func(previous error) error) *Task {
	t := &Task{done: make(chan struct{})}
	s.running.Go(func() {
		defer close(t.done)
		if previous != nil {
			t.err = previous.Wait()
		}
		t.err = work(t.err)
	})
	return t
}

// Begin ends the stream at a depth, and opens a lane for the next. Streams get their engines in order, so the earliest never waits.
func (s *Set[E]) Begin(depth int, f stream.Format, reach int) {
	s.End(depth)
	d := &s.depths[depth]
	share := d.capacity / int64(s.queue.limits.Threads)
	l := &lane[E]{format: f, weight: min(max(stream.MostMemory(reach)+backlogFor(reach), share), d.capacity)}
	d.admitted = s.after(d.admitted, func(error) error {
		if err := d.room.Acquire(s.queue.ctx, l.weight); err != nil {
			return context.Cause(s.queue.ctx)
		}
		var isIdle bool
		if l.engine, isIdle = d.takeIdle(f, l.weight > share); !isIdle {
			l.engine = s.newEngine(f, s.queue.limits.resources())
		}
		l.engine.Reset()
		return nil
	})
	l.admitted, l.last = d.admitted, d.admitted
	d.open = l
}

// takeIdle lets go of the other idle engines if memory isShort.
func (d *depth[E]) takeIdle(f stream.Format, isShort bool) (engine E, ok bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if last := len(d.idle[f]) - 1; last >= 0 {
		engine, ok = d.idle[f][last], true
		d.idle[f] = d.idle[f][:last:last]
	}
	if isShort {
		clear(d.idle)
	}
	return engine, ok
}

// Add gives the open lane at a depth its next task.
func (s *Set[E]) Add(depth int, work func(E) error) *Task {
	l := s.depths[depth].open
	l.last = s.after(l.last, func(err error) error {
		if err != nil {
			return err
		}
		if err := context.Cause(s.queue.ctx); err != nil {
			return err
		}
		return work(l.engine)
	})
	return l.last
}

// End frees the open lane at a depth, if there is one, once its tasks are done.
func (s *Set[E]) End(depth int) {
	d := &s.depths[depth]
	l := d.open
	if l == nil {
		return
	}
	d.open = nil
	s.after(l.last, func(error) error {
		if l.admitted.Wait() == nil {
			d.mu.Lock()
			d.idle[l.format] = append(d.idle[l.format], l.engine)
			d.mu.Unlock()
			d.room.Release(l.weight)
		}
		return nil
	})
}

// Wait waits for every segment in the queue, unless err says why the caller has stopped adding. It returns the first failure.
func (s *Set[E]) Wait(err error) error {
	defer s.running.Wait()
	return s.queue.wait(err)
}
