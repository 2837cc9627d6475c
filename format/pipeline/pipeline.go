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
	ctx    context.Context
	fail   context.CancelCauseFunc
	work   func(job *Job, worker int) error
	finish func(job *Job) error

	idleJobs    chan *Job
	jobsToMake  int           // short inputs never need them all
	idleWorkers chan int      // their numbers
	lastDone    chan struct{} // closed when the last job submitted is finished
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
func Start[Job any](
	ctx context.Context,
	threads, spare int,
	work func(job *Job, worker int) error,
	finish func(job *Job) error,
) *Stage[Job] {
	threads = Threads(threads)
	if threads == 1 { // which may mean that memory is short
		spare = min(spare, 1)
	}
	jobs := threads + spare
	s := &Stage[Job]{
		work:        work,
		finish:      finish,
		idleJobs:    make(chan *Job, jobs),
		jobsToMake:  jobs,
		idleWorkers: make(chan int, threads),
		lastDone:    make(chan struct{}),
	}
	s.ctx, s.fail = context.WithCancelCause(ctx)
	for worker := range threads {
		s.idleWorkers <- worker
	}
	close(s.lastDone)
	return s
}

// Next waits for a job to fill. It is new, or as finish left it.
func (s *Stage[Job]) Next() (*Job, error) {
	if err := context.Cause(s.ctx); err != nil {
		return nil, err
	}
	if len(s.idleJobs) == 0 && s.jobsToMake > 0 {
		s.jobsToMake--
		return new(Job), nil
	}
	job := <-s.idleJobs
	return job, context.Cause(s.ctx)
}

// Submit starts work on a job from Next.
func (s *Stage[Job]) Submit(job *Job) {
	previousDone := s.lastDone
	done := make(chan struct{})
	s.lastDone = done
	go func() {
		defer close(done)
		if err := s.run(job, previousDone); err != nil {
			s.fail(err)
		}
		s.idleJobs <- job
	}()
}

// run works on job, and finishes it when the job before it is done. Even an error
// waits for that, so that errors too come in order.
func (s *Stage[Job]) run(job *Job, previousDone <-chan struct{}) error {
	err := s.runWork(job)
	<-previousDone
	if err != nil {
		return err
	}
	if err := context.Cause(s.ctx); err != nil {
		return err
	}
	return s.finish(job)
}

// runWork waits for a worker to be idle, and has it work on job.
func (s *Stage[Job]) runWork(job *Job) error {
	worker := <-s.idleWorkers
	defer func() { s.idleWorkers <- worker }()
	if err := context.Cause(s.ctx); err != nil {
		return err
	}
	return s.work(job, worker)
}

// Drain waits for the jobs so far, and returns the stage's error. More may follow.
func (s *Stage[Job]) Drain() error {
	<-s.lastDone
	return context.Cause(s.ctx)
}

// Wait waits for every job. It returns the stage's error, or else err, the
// reason why the caller stopped submitting.
func (s *Stage[Job]) Wait(err error) error {
	defer s.fail(nil)
	if cause := s.Drain(); cause != nil {
		return cause
	}
	return err
}
