// Package repack improves the instructions for the streams of a new version.
// Parts that the old version has too are copied. The others are described by their
// plain bytes and a recipe, if that takes fewer bytes than they do.
//
// Streams can only be unpacked in order, so that is done as the segments come. All
// else is done for many segments at once, a segment behind: the last part that
// starts in a segment ends in the next. Only the recipes of xz and zstd are made in order again, by a [linker].
package repack

import (
	"context"

	"rd/deltafile/internal/lanes"
	"rd/deltafile/internal/op"
	"rd/format/codec"
	"rd/format/container"
	"rd/format/pipeline"
	"rd/format/segment"
	"rd/format/stream"
)

// An Old version is known by the parts of its streams.
type Old interface {
	// FindPart returns the address of a part with p's packed bytes, a likely one if it can.
	FindPart(p *container.Part, likely ...int64) (address int64, ok bool)
}

// A Matcher finds the instructions for plain bytes, on one goroutine at a time.
type Matcher interface {
	// Match returns instructions that cover seg, which has no neighbours.
	Match(seg *segment.Segment) []op.Op
	// Around returns where, next to an offset, seg has old blocks at the given shift.
	Around(seg *segment.Segment, offset, shift int64) segment.Spans
}

// A Refiner improves on what a [Matcher] has found, on one goroutine at a time.
type Refiner interface {
	// Refine returns instructions that cover seg, and about how many fixes they need.
	Refine(seg *segment.Segment, ops []op.Op) (refined []op.Op, fixes int, err error)
	// Forget makes the next result independent of those before.
	Forget()
}

// Options say how a [Stage] works.
type Options struct {
	Old        Old
	NewMatcher func() Matcher
	NewRefiner func() Refiner // may be nil
	// Forbidden are the old addresses that no instruction may copy from.
	Forbidden segment.Spans
	// Version is that of rd's format, which says what can be opened.
	Version int
	// CopyOnly is for a format that has no instruction to repack.
	CopyOnly bool
	// Method is how literals will be compressed.
	Method  codec.Method
	Threads int
	// Memory, unless it is 0, leaves out the streams that would need more bytes.
	Memory int64
	// Emit takes the better instructions, for each segment in order.
	Emit func(*segment.Segment, []op.Op) error
}

// senderMemory is about what a sender needs for matching, beyond what a receiver needs.
const senderMemory = 128 << 20

func (o *Options) limits() lanes.Limits {
	if o.Memory == 0 {
		return lanes.Limits{Threads: o.Threads}
	}
	return lanes.Limits{Threads: o.Threads, Memory: max(o.Memory-senderMemory, 1)}
}

// findPart is like [Old.FindPart], but only for an address that may be copied.
func (o *Options) findPart(p *container.Part, likely ...int64) (address int64, ok bool) {
	address, ok = o.Old.FindPart(p, likely...)
	return address, ok && o.Forbidden.SizeWithin(address, address+p.Size) == 0
}

// A Stage passes segments on with better instructions. Its last call is of [Stage.Wait].
type Stage struct {
	opts       Options
	scanner    *container.Scanner
	backlog    backlog
	copier     copier
	describers []describer // one for each worker

	linker *linker

	jobs *pipeline.Stage[job]
	held *job // waits for the next segment to be scanned
	// lingering is how many more segments without parts are to go through jobs. Going
	// round those spares a copy, but means waiting for them all.
	lingering int
}

// spareJobs let one segment be held and one be passed on while every thread works.
const spareJobs = 2

// A job is a segment that has to wait, with a copy of its bytes.
type job struct {
	seg   segment.Segment
	ops   []op.Op
	found findings
	links links
}

// Start returns a stage for the segments of one new version.
func Start(ctx context.Context, opts Options) *Stage {
	s := &Stage{opts: opts}
	s.scanner = container.NewScannerFor(opts.Version, s.backlog.add)
	s.linker = newLinker(ctx, &s.opts)
	s.copier = copier{opts: &s.opts, matcher: opts.NewMatcher()}
	s.describers = make([]describer, pipeline.Threads(opts.Threads))
	for i := range s.describers {
		s.describers[i].opts = &s.opts
		s.describers[i].analyzer = stream.Deflate.NewAnalyzer(stream.Resources{})
		s.describers[i].matcher = opts.NewMatcher()
		if opts.NewRefiner != nil {
			s.describers[i].refiner = opts.NewRefiner()
		}
	}
	s.jobs = pipeline.Start(ctx, opts.Threads, spareJobs, s.describe, s.emit)
	return s
}

// Add takes the next segment, and instructions that cover it. It keeps neither.
func (s *Stage) Add(seg *segment.Segment, ops []op.Op) error {
	seg.ShowTo(s.scanner)
	s.submitHeld()
	switch {
	case len(s.backlog.parts[0]) > 0:
		s.lingering = len(s.describers) + spareJobs
	case s.scanner.IsWalking():
	case s.lingering > 0:
		s.lingering--
	default:
		if err := s.jobs.Drain(); err != nil {
			return err
		}
		if s.linker.isIdle() {
			return s.opts.Emit(seg, s.copier.copyUnchanged(seg, ops, nil))
		}
	}
	j, err := s.jobs.Next()
	if err != nil {
		return err
	}
	j.seg.CopyFrom(seg)
	j.ops = append(j.ops[:0], ops...)
	s.held = j
	return nil
}

func (s *Stage) submitHeld() {
	j := s.held
	if j == nil {
		return
	}
	s.held = nil
	j.found = s.backlog.take(j.seg.End())
	j.ops = s.copier.copyUnchanged(&j.seg, j.ops, j.found.parts[0])
	s.jobs.Submit(j)
}

func (s *Stage) describe(j *job, worker int) (err error) {
	if s.opts.CopyOnly {
		j.found = findings{}
		return nil
	}
	err = s.describers[worker].describeSegment(j)
	j.found.parts = partsByDepth{}
	return err
}

func (s *Stage) emit(j *job) error {
	err := s.linker.add(j)
	clear(j.ops) // lets go of the pieces
	return err
}

// Wait waits for every segment to be passed on. It returns the stage's error, or
// else err, the reason why the caller stopped adding.
func (s *Stage) Wait(err error) error {
	if err == nil {
		s.submitHeld()
	}
	s.scanner.Close()
	return s.linker.wait(s.jobs.Wait(err))
}

// LackedMemory returns how many bytes it would have taken to recompress a stream that there was too little memory for, or 0. It comes after Wait.
func (s *Stage) LackedMemory() int64 { return s.linker.lackedMemory }
