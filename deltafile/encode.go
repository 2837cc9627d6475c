package deltafile

import (
	"context"
	"io"
	"slices"

	"lukechampine.com/blake3"

	"rd/deltafile/internal/exact"
	"rd/deltafile/internal/op"
	"rd/deltafile/internal/reason"
	"rd/deltafile/internal/repack"
	"rd/format"
	"rd/format/codec"
	"rd/format/container"
	"rd/format/segment"
	"rd/format/sums"
)

// An oldLayout tells the encoder where the old version has its members and its zeros.
type oldLayout interface {
	// Member returns where a member lies.
	Member(n int) (start, size int64)
	// MemberAt returns the member that starts at offset.
	MemberAt(offset int64) (n int, ok bool)
	// NonzeroSize returns how much of a member is not known to be zeros.
	NonzeroSize(member int) int64
	// Zeros returns the longest known stretch of zeros.
	Zeros() (offset, size int64)
	// Streams returns the streams whose content may be copied.
	Streams() container.Streams
	repack.Old
}

// A formatWriter writes instructions in one of the formats. Its last call is of
// end or of abort.
type formatWriter interface {
	add(seg *segment.Segment, ops []op.Op, fixes []op.Fix) error
	// end completes t with what only the writer knows.
	end(t *trailer) error
	// abort stops all work after a failure, and returns the first failure of all.
	abort(failure error) error
}

// An encoder writes one delta, with the instructions that its source finds.
type encoder struct {
	header   *header
	source   op.Source
	old      oldLayout
	samePath []int // for a folder: see samePathMembers
	method   codec.Method
	threads  int
	memory   int64
	advance  interface{ Add(size int) } // may be nil
	// copiesOnly leaves streams as they are, unless the old version has their very bytes.
	copiesOnly bool
	// forbidden are the old addresses that may not be copied from.
	forbidden segment.Spans
	// newMatcher is for the content of the new version's streams. If it is nil, they are not opened.
	newMatcher func() repack.Matcher
	opened     int     // the version of the format whose streams the signature has opened
	repeats    repeats // those that are yet to be passed
	// oldContent is nil unless the old version is at hand.
	oldContent *exact.Old
	unchanged  *exact.Unchanged // nil unless that version is a folder

	repacker *repack.Stage // nil unless streams are opened
	refiner  *exact.Stage  // nil unless the old version is at hand
	reasons  reason.Tally
	out      formatWriter
	tracer   *originTracer // nil for a file
	ops      []op.Op
	summary  summary // so far
	needs    needsTally
}

// An encodeJob is the state of one segment in flight.
type encodeJob struct {
	finder    op.Finder
	allocated int64
}

// encode reads the new version from in and writes the delta to dst.
func (e *encoder) encode(ctx context.Context, dst io.Writer, in segment.Input) (trailer, error) {
	if err := e.start(ctx, dst); err != nil {
		return trailer{}, err
	}
	in.BlockSize = e.header.scheme.BlockSize
	in.Mark = true
	if e.newMatcher != nil {
		in.Open = e.opened
	}
	in.Hash = e.header.format == format.RD
	size, digest, err := e.process(ctx, in)
	if err != nil {
		return trailer{}, e.out.abort(err)
	}

	t := trailer{summary: e.summary}
	t.summary.size = size
	t.summary.needs = e.needs.needs()
	t.summary.rewritten = size
	if in.Hash {
		t.summary.digest = e.header.newVersion.Folder.Digest(digest)
	}
	if e.tracer != nil {
		t.summary.rewritten = e.tracer.rewritten
		t.origins = e.tracer.origins
	}
	if e.tracer != nil && e.header.version > format.Version {
		t.summary.changedDigest = blake3.Sum256(e.tracer.changedChecks)
	}
	err = e.out.end(&t)
	return t, err
}

func (e *encoder) start(ctx context.Context, dst io.Writer) error {
	if e.header.isFolder() {
		e.tracer = &originTracer{old: e.old, samePath: e.samePath}
	}
	if e.header.format == format.Rdiff {
		e.out = newRdiffWriter(dst, e.old)
		return nil
	}
	settings := chunkSettings{oldStreams: e.old.Streams(), isExact: e.oldContent != nil && e.header.version > format.Version, needs: &e.needs}
	w := &rdWriter{header: e.header, method: e.method, settings: settings, soFar: &e.summary.totals}
	e.out = w
	return w.start(ctx, dst, e.threads)
}

// process passes every segment through the source, the repacker and the refiner, as far
// as there are such, and then to the format's writer.
func (e *encoder) process(ctx context.Context, in segment.Input) (int64, sums.Digest, error) {
	if e.oldContent != nil {
		e.refiner = e.oldContent.Start(ctx, exact.Options{
			CopyOnly:      e.header.format == format.Rdiff || e.header.version == format.Version,
			Unchanged:     e.unchanged,
			HasDictionary: e.method == codec.Best,
			Threads:       e.threads,
			Emit:          e.emit,
		})
	}
	if e.newMatcher != nil {
		e.repacker = repack.Start(ctx, e.repackOptions())
	}
	size, digest, err := segment.Process(ctx, e.threads, in, e.examine, e.collect)
	if e.repacker != nil {
		err = e.repacker.Wait(err)
	}
	if e.refiner != nil {
		err = e.refiner.Wait(err)
	}
	return size, digest, err
}

func (e *encoder) repackOptions() repack.Options {
	opts := repack.Options{
		Old:        e.old,
		NewMatcher: e.newMatcher,
		Forbidden:  e.forbidden,
		Version:    e.opened,
		CopyOnly:   e.copiesOnly,
		Memory:     e.memory,
		Method:     e.method,
		Threads:    e.threads,
		Emit:       e.refine,
	}
	if e.oldContent != nil {
		opts.NewRefiner = func() repack.Refiner { return e.oldContent.NewRefiner() }
	}
	return opts
}

// examine runs for many segments at once.
func (e *encoder) examine(seg *segment.Segment, job *encodeJob) {
	if job.finder == nil {
		job.finder = e.source.NewFinder()
	}
	job.finder.Find(seg)
	job.allocated = allocated(seg)
}

// collect runs for each segment in order.
func (e *encoder) collect(seg *segment.Segment, job *encodeJob) error {
	e.ops = job.finder.AppendOps(e.ops[:0])
	ops := op.Overlay(e.ops, e.repeats.take(seg))
	e.summary.allocated += job.allocated
	if e.repacker != nil {
		return e.repacker.Add(seg, ops)
	}
	return e.refine(seg, op.Avoid(ops, e.forbidden))
}

// refine takes each segment in order, once blocks and parts have been matched.
func (e *encoder) refine(seg *segment.Segment, ops []op.Op) error {
	if e.tracer != nil { // refining blurs the edges of members
		e.tracer.trace(seg, ops)
	}
	if e.refiner != nil {
		return e.refiner.Add(seg, ops)
	}
	return e.emit(seg, ops, nil)
}

// emit takes the final instructions of each segment in order.
func (e *encoder) emit(seg *segment.Segment, ops []op.Op, fixes []op.Fix) error {
	e.summary.add(ops)
	e.reasons.Add(seg, ops)
	if e.advance != nil {
		e.advance.Add(seg.Size)
	}
	return e.out.add(seg, ops, fixes)
}

// allocated returns how much of seg lies in pages that are not all zero.
func allocated(seg *segment.Segment) int64 {
	if seg.IsBlank {
		return 0
	}
	var size int64
	for page := range slices.Chunk(seg.Data[:seg.Size], sums.PageSize) {
		if page[0] != 0 || !sums.IsZero(page) {
			size += int64(len(page))
		}
	}
	return size
}
