package deltafile

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"sync/atomic"

	"rd/format"
	"rd/format/pipeline"
	"rd/format/sums"
)

// Patch applies delta to old and writes the new file to dst.
func Patch(ctx context.Context, dst io.Writer, old io.ReaderAt, delta io.Reader) error {
	d, err := Open(delta)
	if err != nil {
		return err
	}
	_, err = d.Apply(ctx, dst, old)
	return err
}

// smallOld is the size up to which an old file is checked whole before any
// work. Of a larger one, that would double the cost, and the checks of the result
// cover every byte that is used.
const smallOld = 64 << 20

// Apply writes the new file to dst. For a folder, old and dst are the streams of
// the two listings.
//
// If old is a file that already is the new version, and the delta's Info is
// complete, Apply writes that content and reports so.
func (d *Delta) Apply(ctx context.Context, dst io.Writer, old io.ReaderAt) (alreadyNew bool, err error) {
	b := &builder{old: d.measure(old), dst: dst}
	mayBeNew := d.Complete && d.New.Folder == nil && b.old.holds(d.New.Size)
	b.sameAsOld.Store(mayBeNew)

	if d.Old.Size >= 0 && (d.Old.Size <= smallOld || !b.old.holds(d.Old.Size)) {
		err = d.CheckOld(ctx, old)
	}
	if err == nil {
		err = b.run(ctx, d)
	}
	if errors.Is(err, errMismatch) {
		err = d.explainMismatch(ctx, old)
	}
	if mayBeNew && errors.Is(err, format.ErrWrongOld) {
		if copyErr := d.copyNew(ctx, dst, old, b.written); !errors.Is(copyErr, errMismatch) {
			return copyErr == nil, copyErr
		}
	}
	return err == nil && b.sameAsOld.Load(), err
}

// errMismatch means that content failed its check, for a reason yet to be found.
var errMismatch = format.Errorf(format.ErrWrongOld, "is not the version that this delta makes")

// explainMismatch finds out why a segment made with old failed its check.
func (d *Delta) explainMismatch(ctx context.Context, old io.ReaderAt) error {
	if d.Old.Size < 0 {
		return format.Errorf(format.ErrWrongOld, "does not give the result that the delta expects: it is not the file that was signed, or the signature's sums were too short")
	}
	d.oldChecked = false // it may have changed since
	return cmp.Or(d.CheckOld(ctx, old),
		format.Errorf(format.ErrFalseMatch, "two different blocks had the same sums (a false block match)"))
}

// A builder makes segments in parallel and writes each once it has been checked.
type builder struct {
	old       *oldFile
	dst       io.Writer
	verified  bool
	digester  sums.Digester
	written   int64
	sameAsOld atomic.Bool // so far
}

type buildJob struct {
	recipe
	data, scratch []byte
	hash          sums.Subtree
}

// keep copies a recipe, whose frame is about to be reused.
func (j *buildJob) keep(r *recipe) {
	own := j.recipe
	j.recipe, j.ops = *r, append(own.ops[:0], r.ops...)
	for i, literals := range r.literals {
		j.literals[i] = append(own.literals[i][:0], literals...)
	}
}

func (b *builder) run(ctx context.Context, d *Delta) error {
	b.verified = d.Format == format.RD
	stage := pipeline.Start(ctx, d.Threads, 2, b.build, b.write)
	err := stage.Wait(d.read(ctx, b.old, func(r *recipe) error {
		j, err := stage.Next()
		if err != nil {
			return err
		}
		j.keep(r)
		stage.Submit(j)
		return nil
	}))
	if err == nil && b.verified && d.New.Folder.Digest(b.digester.Digest()) != d.New.Digest {
		return format.Damagedf("its result does not have the digest that it declares")
	}
	return err
}

func (b *builder) build(j *buildJob, _ int) error {
	j.data = slices.Grow(j.data[:0], j.size)[:j.size]
	if err := b.readCopies(j.data, j.ops); err != nil {
		return err
	}
	literals := j.literals
	for at, o := range placed(j.ops) {
		switch place := j.data[at:][:o.size]; o.kind {
		case literalOp:
			stream := &literals[streamOf(o, j.aside)]
			*stream = (*stream)[copy(place, *stream):]
		case zeroOp:
			clear(place)
		}
	}
	if !b.verified {
		return nil
	}
	j.hash = sums.HashSegment(j.data, j.offset)
	switch {
	case !needsCheck(j.ops) || j.hash.Check() == j.check:
		return b.compareWithOld(j)
	case j.usesOld:
		return errMismatch
	}
	return format.Damagedf("the data that it carries for offset %d fails its check", j.offset)
}

// readCopies reads a segment's copies into place. Those with one shift and only
// small gaps between them are read at once, gaps and all.
func (b *builder) readCopies(data []byte, ops []op) error {
	const smallGap = 16 << 10 // cheaper to read than another system call
	var start, end int
	var from int64
	for at, o := range placed(ops) {
		if o.kind != copyOp {
			continue
		}
		if end > start && o.from-from == int64(at-start) && at-end <= smallGap {
			end = at + int(o.size)
			continue
		}
		if err := format.ReadAt(b.old, data[start:end], from); err != nil {
			return err
		}
		start, end, from = at, at+int(o.size), o.from
	}
	return format.ReadAt(b.old, data[start:end], from)
}

// compareWithOld notices an old file that already is the new one, to which a
// delta may well apply. It stops reading at the first difference.
func (b *builder) compareWithOld(j *buildJob) error {
	if !b.sameAsOld.Load() || len(j.ops) == 1 && j.ops[0].kind == copyOp && j.ops[0].from == j.offset {
		return nil
	}
	j.scratch = slices.Grow(j.scratch[:0], j.size)[:j.size]
	err := format.ReadAt(b.old, j.scratch, j.offset)
	if !bytes.Equal(j.scratch, j.data) {
		b.sameAsOld.Store(false)
	}
	return err
}

func (b *builder) write(j *buildJob) error {
	b.digester.Add(j.hash)
	_, err := b.dst.Write(j.data)
	b.written += int64(j.size)
	return err
}
