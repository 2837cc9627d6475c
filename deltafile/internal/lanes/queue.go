package lanes

import (
	"context"
	"sync/atomic"

	"golang.org/x/sync/semaphore"

	"rd/format/pipeline"
)

// A compressor that uses many cores cuts its input into blocks of about three windows. To work on the next
// block too, all that is left of one must be in the queue.
const (
	usualReach        = 8 << 20
	windowsForBacklog = 4
)

func backlogFor(reach int) int64 { return windowsForBacklog * int64(reach) }

// A Queue finishes segments in order, while their tasks run ahead. One goroutine at a time may call its methods.
type Queue struct {
	ctx      context.Context
	fail     context.CancelCauseFunc
	room     *semaphore.Weighted
	limits   Limits
	capacity int64
	isTight  bool // so that it cannot grow with the window
	length   atomic.Int64
	lastDone chan struct{}
}

// NewQueue returns an empty queue.
func NewQueue(ctx context.Context, limits Limits) *Queue {
	limits.Threads = pipeline.Threads(limits.Threads)
	q := &Queue{limits: limits, capacity: usualReach + int64(limits.Threads-1)*backlogFor(usualReach), lastDone: make(chan struct{})}
	if limits.Memory > 0 {
		const plenty = 64 // times the capacity, which the largest window multiplies by 16
		q.isTight = limits.Memory < plenty*q.capacity
		q.capacity = min(q.capacity, limits.Memory/16+1)
	}
	q.room = semaphore.NewWeighted(q.capacity)
	q.ctx, q.fail = context.WithCancelCause(ctx)
	close(q.lastDone)
	return q
}

// IsEmpty reports whether all that was added has been finished, without a failure.
func (q *Queue) IsEmpty() bool { return q.length.Load() == 0 && q.ctx.Err() == nil }

// Add waits for room for a segment that holds size bytes, in a stream whose matches reach so far back. Finish
// is called once those before it have returned. The first failure stops the queue.
func (q *Queue) Add(size int64, reach int, finish func() error) error {
	if reach > usualReach && !q.isTight {
		size = size * usualReach / int64(reach)
	}
	size = min(size, q.capacity)
	if q.room.Acquire(q.ctx, size) != nil {
		return context.Cause(q.ctx)
	}
	q.length.Add(1)
	previousDone, done := q.lastDone, make(chan struct{})
	q.lastDone = done
	go func() {
		defer close(done)
		<-previousDone
		if q.ctx.Err() == nil {
			if err := finish(); err != nil {
				q.fail(err)
			}
		}
		q.length.Add(-1)
		q.room.Release(size)
	}()
	return nil
}

func (q *Queue) wait(err error) error {
	if err != nil {
		q.fail(err)
	}
	<-q.lastDone
	defer q.fail(nil)
	return context.Cause(q.ctx)
}
