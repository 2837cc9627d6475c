// Package match finds the blocks of an old file in a new one, as a source of
// instructions. It knows nothing of either file format.
//
// Every segment is matched on its own, in parallel, by a guesser that has to
// guess how the one before it ended. The stitcher then goes through them in order
// and carries the true position into each, only until it falls in step with the
// guess. The result is that of one pass from start to end. Both take their steps
// with a scanner. Last, a vetter decides what is safe to copy.
package match

import (
	"slices"
	"sync"

	"rd/deltafile/internal/op"
	"rd/format/segment"
	"rd/sigfile/index"
)

// Options say what is known beyond the old file's blocks.
type Options struct {
	// SamePath holds, for each member of a new folder, the old member with the
	// same path, or -1.
	SamePath []int
	// OpenEnded says that the length of the last block is unknown, and that zero
	// blocks are indexed like any other, as in rdiff's signatures.
	OpenEnded bool
}

// A Source is an [op.Source] that copies the blocks of an index.
type Source struct {
	old      *index.Index
	opts     Options
	stitcher stitcher
	vetter   vetter
	misses   misses

	mu    sync.Mutex
	alone Counters // of its matchers
}

// misses counts the offsets that passed the first level of the search in vain.
type misses struct {
	weak   int64 // no block has the weak sum
	strong int64 // the weak sum agreed and the strong one did not
}

// NewSource returns a source for one new file.
func NewSource(old *index.Index, opts Options) *Source {
	s := &Source{old: old, opts: opts}
	s.stitcher.scanner = newScanner(old, opts)
	s.vetter.init(old)
	return s
}

// NewFinder implements [op.Source].
func (s *Source) NewFinder() op.Finder {
	f := &finder{source: s}
	f.guesser.scanner = newScanner(s.old, s.opts)
	return f
}

// Counters describe a search in the terms of the rsync report.
type Counters struct {
	Matches     int64 // blocks found
	TagHits     int64 // offsets that passed the first level of the search
	FalseAlarms int64 // offsets where the weak sum agreed and the strong one did not
}

func (c *Counters) add(blocks int64, m misses) {
	c.Matches += blocks
	c.TagHits += blocks + m.weak + m.strong
	c.FalseAlarms += m.strong
}

// Counters returns those of the source and its matchers, once all are done.
func (s *Source) Counters() Counters {
	c := s.alone
	c.add(s.stitcher.blocks+s.vetter.blocks, s.misses)
	return c
}

// A finder takes a segment through its own guesser and the source's stitcher.
type finder struct {
	source  *Source
	guesser guesser
}

func (f *finder) Find(seg *segment.Segment) {
	f.guesser.guess(seg)
	if !f.source.vetter.refuses.Load() {
		f.guesser.findPages()
	}
}

func (f *finder) AppendOps(ops []op.Op) []op.Op {
	f.source.misses.weak += f.guesser.misses.weak
	f.source.misses.strong += f.guesser.misses.strong
	runs := f.source.stitcher.stitch(&f.guesser)
	alarms := append(f.guesser.alarms.offsets, f.source.stitcher.alarms.offsets...)
	runs = f.source.vetter.vet(runs, alarms, &f.guesser.lone)
	return appendOps(ops, f.guesser.seg, runs)
}

// appendOps appends copies for the parts of runs that lie in seg, and literals
// or zeros for what lies between them.
func appendOps(ops []op.Op, seg *segment.Segment, runs []run) []op.Op {
	if seg.IsBlank && !slices.ContainsFunc(runs, func(r run) bool { return r.end > seg.Offset }) {
		return append(ops, op.Op{Kind: op.Zeros, Size: int32(seg.Size)})
	}
	pos := seg.Offset
	for _, r := range runs {
		start := max(r.start, pos)
		end := min(r.end, seg.End())
		if start >= end {
			continue
		}
		ops = op.AppendUnmatched(ops, seg.Bytes(pos, int(start-pos)))
		ops = append(ops, op.Op{Kind: op.Copy, From: start + r.shift, Size: int32(end - start)})
		pos = end
	}
	return op.AppendUnmatched(ops, seg.Bytes(pos, int(seg.End()-pos)))
}
