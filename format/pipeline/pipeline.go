// Package pipeline runs jobs on many cores and finishes them in order, so that
// the result does not depend on how many cores there are.
package pipeline

import (
	"context"
	"runtime"
)

// A Stage circulates a fixed number of jobs, which own their buffers. One
// goroutine at a time calls Next and Submit in turn, and then Wait.
type Stage[Job any] struct {
	ctx     context.Context
	fail    context.CancelCauseFunc
	work    func(job *Job, worker int) error
	finish  func(job *Job) error
	idle    chan *Job
	unborn  int // jobs not yet made: short inputs never need them all
	workers chan int
	latest  chan struct{} // closed when the last job submitted is finished
}

// Threads returns n, or the number of cores if n is not positive.
func Threads(n int) int {
	if n > 0 {
		return n
	}
	return runtime.GOMAXPROCS(0)
}

// Start returns a stage that calls work for up to [Threads] jobs at once, each
// with its own worker number, and then finish for one job at a time in the order
// of submission. The first error in that order stops the stage.
//
// Spare jobs, beyond one for each thread, keep the workers busy while jobs are
// filled and finished, at the price of their buffers.
func Start[Job any](ctx context.Context, threads, spare int, work func(job *Job, worker int) error, finish func(job *Job) error) *Stage[Job] {
	threads = Threads(threads)
	jobs := threads + spare
	s := &Stage[Job]{
		work: work, finish: finish, idle: make(chan *Job, jobs), unborn: jobs,
		workers: make(chan int, threads), latest: make(chan struct{}),
	}
	s.ctx, s.fail = context.WithCancelCause(ctx)
	for worker := range threads {
		s.workers <- worker
	}
	close(s.latest)
	return s
}

// Next waits for a job to fill. It is new, or as finish left it.
func (s *Stage[Job]) Next() (*Job, error) {
	if err := context.Cause(s.ctx); err != nil {
		return nil, err
	}
	if len(s.idle) == 0 && s.unborn > 0 {
		s.unborn--
		return new(Job), nil
	}
	job := <-s.idle
	return job, context.Cause(s.ctx)
}

// Submit starts work on a job from Next.
func (s *Stage[Job]) Submit(job *Job) {
	previous, done := s.latest, make(chan struct{})
	s.latest = done
	go func() {
		defer close(done)
		worker := <-s.workers
		err := context.Cause(s.ctx)
		if err == nil {
			err = s.work(job, worker)
		}
		s.workers <- worker
		<-previous
		if err == nil && s.ctx.Err() == nil {
			err = s.finish(job)
		}
		if err != nil {
			s.fail(err)
		}
		s.idle <- job
	}()
}

// Wait waits for every job. It returns the stage's error, or else err, the
// reason why the caller stopped submitting.
func (s *Stage[Job]) Wait(err error) error {
	<-s.latest
	defer s.fail(nil)
	if cause := context.Cause(s.ctx); cause != nil {
		return cause
	}
	return err
}
