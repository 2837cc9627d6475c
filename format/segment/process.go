package segment

import (
	"context"

	"rd/format/container"
	"rd/format/pipeline"
	"rd/format/sums"
)

// spareJobs lets one segment be read and one be finished while every thread works.
const spareJobs = 2

// A job is a segment in flight.
type job[State any] struct {
	segment Segment
	buffer  []byte // for its data
	state   State
}

// Process calls work for many segments at once, and then finish for each in
// order. Each segment in flight has its own State, which is reused. Process
// returns the input's size and digest.
func Process[State any](
	ctx context.Context,
	threads int,
	in Input,
	work func(*Segment, *State),
	finish func(*Segment, *State) error,
) (int64, sums.Digest, error) {
	r := newReader(in)
	workOnJob := func(j *job[State], _ int) error {
		s := &j.segment
		if err := r.load(s); err != nil {
			return err
		}
		s.IsBlank = s.IsBlank || sums.IsZero(s.Data)
		if in.Hash {
			s.Hash = s.hash()
		}
		s.IsMarked = in.Mark
		s.Marks = s.Marks[:0]
		if in.Mark && !s.IsBlank {
			s.Marks = container.AppendMarks(s.Marks, s.Data, s.Offset, s.Size)
		}
		if len(s.Marks) > 0 && in.Open > 0 && pipeline.Threads(threads) > 1 {
			s.ahead = container.ReadAhead(in.Open, s.Data[s.Marks[0].Offset-s.Offset:s.Size], s.Marks[0].Offset)
		}
		work(s, &j.state)
		return nil
	}
	var digester sums.Digester
	finishJob := func(j *job[State]) error {
		digester.Add(j.segment.Hash)
		return finish(&j.segment, &j.state)
	}

	stage := pipeline.Start(ctx, threads, spareJobs, workOnJob, finishJob)
	submitErr := submitAll(stage, r)
	err := stage.Wait(submitErr)
	return r.offset, digester.Digest(), err
}

// Digest returns an input's size and digest.
func Digest(ctx context.Context, threads int, in Input) (int64, sums.Digest, error) {
	in.Hash = true
	return Process(ctx, threads, in, func(*Segment, *struct{}) {}, func(*Segment, *struct{}) error { return nil })
}

func (s *Segment) hash() sums.Subtree {
	if s.IsBlank {
		return sums.HashZeros(s.Data[:s.Size], s.Offset)
	}
	return sums.HashSegment(s.Data[:s.Size], s.Offset)
}

// submitAll gives the stage every segment of r.
func submitAll[State any](stage *pipeline.Stage[job[State]], r *reader) error {
	for {
		j, err := stage.Next()
		if err != nil {
			return err
		}
		if err := r.next(&j.segment, &j.buffer); err != nil {
			return err
		}
		if j.segment.Size == 0 {
			return nil
		}
		stage.Submit(j)
	}
}
