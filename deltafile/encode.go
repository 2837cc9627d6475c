package deltafile

import (
	"context"
	"io"
	"slices"

	"rd/deltafile/internal/op"
	"rd/format"
	"rd/format/codec"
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
}

// A formatWriter writes instructions in one of the formats. Its last call is of
// end or of abort.
type formatWriter interface {
	add(seg *segment.Segment, ops []op.Op) error
	end(t trailer) error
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

	out     formatWriter
	tracer  *originTracer // nil for a file
	ops     []op.Op
	summary summary // so far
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
	in.Hash = e.header.format == format.RD
	size, digest, err := segment.Process(ctx, e.threads, in, e.examine, e.emit)
	if err != nil {
		return trailer{}, e.out.abort(err)
	}

	t := trailer{summary: e.summary}
	t.summary.size = size
	t.summary.rewritten = size
	if in.Hash {
		t.summary.digest = e.header.newVersion.Folder.Digest(digest)
	}
	if e.tracer != nil {
		t.summary.rewritten = e.tracer.rewritten
		t.origins = e.tracer.origins
	}
	return t, e.out.end(t)
}

func (e *encoder) start(ctx context.Context, dst io.Writer) error {
	if e.header.isFolder() {
		e.tracer = &originTracer{old: e.old, samePath: e.samePath}
	}
	if e.header.format == format.Rdiff {
		e.out = newRdiffWriter(dst, e.old)
		return nil
	}
	w := &rdWriter{header: e.header, method: e.method, soFar: &e.summary.totals}
	e.out = w
	return w.start(ctx, dst, e.threads)
}

// examine runs for many segments at once.
func (e *encoder) examine(seg *segment.Segment, job *encodeJob) {
	if job.finder == nil {
		job.finder = e.source.NewFinder()
	}
	job.finder.Find(seg)
	job.allocated = allocated(seg.Data[:seg.Size])
}

// emit runs for each segment in order.
func (e *encoder) emit(seg *segment.Segment, job *encodeJob) error {
	e.ops = job.finder.AppendOps(e.ops[:0])
	e.summary.add(e.ops)
	e.summary.allocated += job.allocated
	if e.tracer != nil {
		e.tracer.trace(seg, e.ops)
	}
	return e.out.add(seg, e.ops)
}

// allocated returns how much of data lies in pages that are not all zero.
func allocated(data []byte) int64 {
	var size int64
	for page := range slices.Chunk(data, sums.PageSize) {
		if page[0] != 0 || !sums.IsZero(page) {
			size += int64(len(page))
		}
	}
	return size
}
