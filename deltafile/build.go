package deltafile

import (
	"bytes"
	"io"
	"slices"
	"sync/atomic"

	"rd/deltafile/internal/op"
	"rd/format"
	"rd/format/segment"
	"rd/format/sums"
)

// A builder makes segments in parallel and writes each once it has been checked.
type builder struct {
	old       *oldFile
	dst       io.Writer
	hasChecks bool        // rdiff's format has none
	earlier   io.ReaderAt // has the bytes that repeats take
	keeper    *keeper     // is that, unless dst can be read back: then it has nothing to keep

	shares  *shareList     // is given the segments in place of checking them; or nil
	reads   *readList      // may be nil
	trace   func([]Extent) // may be nil
	extents []Extent
	amend   func(segment []byte, offset int64) error // may be nil

	assemblers   []assembler // one for each worker
	recompressor *recompressor
	digester     sums.Digester
	written      int64
	sameAsOld    atomic.Bool // so far
}

// A buildJob is one segment in flight.
type buildJob struct {
	blueprint
	data      []byte // is in buffer, unless it is only zeros
	buffer    []byte
	oldData   []byte // what the old file has at the same offset
	hash      sums.Subtree
	deferrals []*deferral

	mayBeAmended bool
}

// build runs for many segments at once.
func (b *builder) build(j *buildJob, worker int) (err error) {
	if !needsCheck(j.ops) && j.size <= sums.MostZeros && b.amend == nil {
		j.data, j.deferrals = sums.Zeros(j.size), nil
		return b.check(j)
	}
	j.buffer = resize(j.buffer[:0], j.size)
	j.data = j.buffer
	j.deferrals, err = b.assemblers[worker].assemble(j.data, &j.blueprint, b.old)
	if err != nil || j.isIncomplete() {
		return err
	}
	return b.check(j)
}

// isIncomplete reports whether the segment has to wait for those before it.
func (j *buildJob) isIncomplete() bool {
	return len(j.deferrals) > 0 || slices.ContainsFunc(j.ops, func(o op.Op) bool { return o.Kind == op.Repeat })
}

// finish runs for each segment in order. One that has to wait leaves its stage, and takes its buffers along.
func (b *builder) finish(j *buildJob) error {
	if len(j.deferrals) == 0 && b.recompressor.queue.IsEmpty() {
		return b.write(j)
	}
	waiting := new(*j)
	*j = buildJob{}
	return b.recompressor.add(waiting, func() error { return b.write(waiting) })
}

// check checks a segment that is whole, as far as that can be done now.
func (b *builder) check(j *buildJob) error {
	if j.mayBeAmended = b.amend != nil; j.mayBeAmended {
		if err := b.amend(j.data, j.offset); err != nil {
			return err
		}
	}
	if b.shares != nil {
		j.hash = sums.HashSegment(j.data, j.offset)
	}
	if !b.hasChecks {
		return nil
	}
	if err := j.verify(); err != nil {
		return err
	}
	return b.compareWithOld(j)
}

// verify hashes the segment and compares it with its check.
func (j *buildJob) verify() error {
	if !needsCheck(j.ops) && (!j.mayBeAmended || sums.IsZero(j.data)) {
		j.hash = sums.HashZeros(j.data, j.offset)
		return nil
	}
	j.hash = sums.HashSegment(j.data, j.offset)
	if j.hash.Check() == j.check {
		return nil
	}
	return j.failure()
}

// failure returns the error for a segment that came out wrong.
func (j *buildJob) failure() error {
	m := mismatchOf(&j.blueprint)
	if j.usesOld || j.mayBeAmended {
		return m
	}
	if m.hasPieces {
		return cannotRebuild(j.offset)
	}
	return format.Damagedf("the data that it carries for offset %d fails its check", j.offset)
}

// compareWithOld notices an old file that already is the new one, to which a
// delta may well apply. It stops reading at the first difference.
func (b *builder) compareWithOld(j *buildJob) error {
	if !b.sameAsOld.Load() || j.isCopyInPlace() {
		return nil
	}
	j.oldData = resize(j.oldData[:0], j.size)
	if err := b.old.read(j.oldData, j.offset); err != nil {
		return err
	}
	if !bytes.Equal(j.oldData, j.data) {
		b.sameAsOld.Store(false)
	}
	return nil
}

func (j *buildJob) isCopyInPlace() bool {
	return len(j.ops) == 1 && j.ops[0].Kind == op.Copy && j.ops[0].From == j.offset
}

// finishRepeats completes a segment, which had to wait for those before it to be written.
func (b *builder) finishRepeats(j *buildJob) error {
	for at, o := range op.Placed(j.ops) {
		if o.Kind != op.Repeat {
			continue
		}
		place := j.data[at:][:o.Size]
		written := min(max(j.offset-o.From, 0), int64(o.Size))
		if written > 0 {
			if err := format.ReadAt(b.earlier, place[:written], o.From); err != nil {
				return err
			}
		}
		copy(place[written:], j.data[max(o.From-j.offset, 0):])
	}
	return b.check(j)
}

func (b *builder) extentsOf(j *buildJob) []Extent {
	b.extents = b.extents[:0]
	for at, o := range op.Placed(j.ops) {
		if o.Kind.ReadsOld() && b.old.content.IsInFile(o.From+int64(o.Size)) {
			b.extents = append(b.extents, Extent{
				Offset:  j.offset + int64(at),
				Size:    int64(o.Size),
				From:    o.From,
				IsExact: o.Kind == op.Copy,
			})
		}
	}
	return b.extents
}

// write runs for each segment in order, once its deferrals are done.
func (b *builder) write(j *buildJob) error {
	if j.isIncomplete() {
		if err := b.finishRepeats(j); err != nil {
			return err
		}
	}
	if err := b.keeper.keep(j.data, j.offset); err != nil {
		return err
	}
	b.digester.Add(j.hash)
	if b.shares != nil {
		b.shares.add(&segment.Segment{Offset: j.offset, Size: j.size, Data: j.data, Hash: j.hash})
	}
	if b.trace != nil {
		b.trace(b.extentsOf(j))
	}
	if _, err := b.dst.Write(j.data); err != nil {
		return err
	}
	b.written += int64(j.size)
	return nil
}
