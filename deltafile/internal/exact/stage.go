package exact

import (
	"context"
	"slices"

	"rd/deltafile/internal/mend"
	"rd/deltafile/internal/op"
	"rd/deltafile/internal/paged"
	"rd/format/pipeline"
	"rd/format/segment"
)

// Options say how a [Stage] works.
type Options struct {
	// CopyOnly is for a format that has no instruction to mend.
	CopyOnly bool
	// Unchanged is nil unless the versions are folders.
	Unchanged *Unchanged
	// HasDictionary says that literals will be compressed with the ends of copies as a dictionary.
	HasDictionary bool
	Threads       int
	// Emit takes the better instructions and their fixes, for each segment in order.
	Emit func(*segment.Segment, []op.Op, []op.Fix) error
}

// A Stage refines many segments at once. Its last call is of [Stage.Wait].
type Stage struct {
	old     *Old
	opts    Options
	workers []*worker
	shift   int64 // of the latest copy: its old address less its new offset
	jobs    *pipeline.Stage[job]
}

type job struct {
	seg   segment.Segment
	ops   []op.Op
	fixes []op.Fix
	shift int64 // the stage's, before the segment
}

type worker struct {
	refiner *Refiner
	differ  mend.Differ
	buffer  []byte
}

// Start returns a stage for the segments of one new version.
func (o *Old) Start(ctx context.Context, opts Options) *Stage {
	const spareJobs = 4 // segments differ much in how long they take
	s := &Stage{old: o, opts: opts, workers: make([]*worker, pipeline.Threads(opts.Threads))}
	s.jobs = pipeline.Start(ctx, opts.Threads, spareJobs, s.refine, s.emit)
	return s
}

// Add takes the next segment, and instructions that cover it. It keeps neither.
func (s *Stage) Add(seg *segment.Segment, ops []op.Op) error {
	j, err := s.jobs.Next()
	if err != nil {
		return err
	}
	j.seg.CopyFrom(seg)
	j.ops = append(j.ops[:0], ops...)
	j.shift = s.shift
	for at, o := range op.Placed(ops) {
		if o.Kind == op.Copy {
			s.shift = o.From - seg.Offset - int64(at)
		}
	}
	s.jobs.Submit(j)
	return nil
}

func (s *Stage) refine(j *job, number int) error {
	if s.workers[number] == nil {
		s.workers[number] = &worker{refiner: s.old.NewRefiner()}
	}
	w := s.workers[number]
	refined, _, err := w.refiner.refine(&j.seg, j.ops, j.seg.Offset+j.shift)
	if err != nil {
		return err
	}
	j.ops = refined
	unchanged := s.opts.Unchanged
	if unchanged != nil {
		j.ops = unchanged.dropSmallDependencies(&j.seg, j.ops)
	}
	s.settleMends(j, w)
	if unchanged != nil {
		if cuts := unchanged.cutsInCode(&j.seg, j.ops); len(cuts) > 0 {
			j.ops = op.Cut(j.ops, cuts)
			s.settleMends(j, w)
		}
		if s.opts.HasDictionary {
			j.ops = op.Cut(j.ops, unchanged.cutsForDictionary(&j.seg, j.ops))
		}
	}
	return w.refiner.scanner.cache.Err()
}

// settleMends gives each mend its kind and its fixes, or replaces it if the format has no mends.
func (s *Stage) settleMends(j *job, w *worker) {
	data := j.seg.Data[:j.seg.Size]
	if s.opts.CopyOnly {
		j.ops = withoutMends(data, j.ops, w.oldBytes)
	} else {
		j.fixes = w.differ.AppendFixes(j.fixes[:0], data, j.ops, w.oldBytes)
	}
}

// oldBytes returns those that a mend starts from. They are valid until the next call.
func (w *worker) oldBytes(o op.Op) []byte {
	cache := w.refiner.scanner.cache
	if o.Size <= paged.MaxRead {
		return cache.Bytes(o.From, int(o.Size))
	}
	w.buffer = slices.Grow(w.buffer[:0], int(o.Size))
	for done := 0; done < int(o.Size); done += paged.MaxRead {
		w.buffer = append(w.buffer, cache.Bytes(o.From+int64(done), min(int(o.Size)-done, paged.MaxRead))...)
	}
	return w.buffer
}

func (s *Stage) emit(j *job) error {
	err := s.opts.Emit(&j.seg, j.ops, j.fixes)
	clear(j.ops) // lets go of the pieces
	return err
}

// Wait waits for every segment to be passed on. It returns the stage's error, or
// else err, the reason why the caller stopped adding.
func (s *Stage) Wait(err error) error { return s.jobs.Wait(err) }
