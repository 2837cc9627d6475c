package deltafile

import (
	"context"
	"errors"
	"io"

	"rd/deltafile/internal/lanes"
	"rd/format"
	"rd/format/pipeline"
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

// Apply writes the new file to dst. For a folder, old and dst are the streams of
// the two listings.
//
// If old is a file that already is the new version, and the delta's Info is
// complete, Apply writes that content and reports so.
func (d *Delta) Apply(ctx context.Context, dst io.Writer, old io.ReaderAt) (alreadyNew bool, err error) {
	b := &builder{old: d.measure(old), dst: dst, hasChecks: d.Format == format.RD}
	mayBeNew := d.Complete && d.New.Folder == nil && b.old.holds(d.New.Size)
	b.sameAsOld.Store(mayBeNew)

	err = d.rebuild(ctx, b)
	if err == nil {
		return b.sameAsOld.Load(), nil
	}
	if !mayBeNew || !errors.Is(err, format.ErrWrongOld) {
		return false, err
	}
	isNew, copyErr := d.copyNewFrom(ctx, dst, old, b.written)
	if isNew || copyErr != nil {
		return isNew, copyErr
	}
	return false, err
}

// rebuild has b write the new version, and proves that it did.
func (d *Delta) rebuild(ctx context.Context, b *builder) error {
	if err := d.Needs.CheckMemory(d.Memory); err != nil {
		return err
	}
	if d.needsEarlyCheck(b.old) {
		if err := d.CheckOld(ctx, b.old.r); err != nil {
			return err
		}
	}
	err := d.buildSegments(ctx, b)
	if m, ok := errors.AsType[*mismatch](err); ok {
		return d.explainMismatch(ctx, b.old, m)
	}
	if err != nil {
		return err
	}
	if b.hasChecks && d.New.Folder.Digest(b.digester.Digest()) != d.New.Digest {
		return format.Damagedf("its result does not have the digest that it declares")
	}
	return nil
}

// needsEarlyCheck reports whether old is to be checked whole before any work. Of
// a large file that would double the cost, and the checks of the result cover
// every byte that is used.
func (d *Delta) needsEarlyCheck(old *oldFile) bool {
	const small = 64 << 20
	switch {
	case d.Old.Size == unknownSize:
		return false
	case !old.holds(d.Old.Size): // the check then costs nothing, and fails
		return true
	case d.CallerChecksOld || old.r == d.checkedOld:
		return false
	}
	return d.Old.Size <= small
}

func (d *Delta) buildSegments(ctx context.Context, b *builder) error {
	threads := pipeline.Threads(d.Threads)
	b.assemblers = make([]assembler, threads)
	b.old.open(ctx)
	defer b.old.content.Close()
	b.old.isAmended = d.Amend != nil
	b.recompressor = newRecompressor(ctx, b.old, lanes.Limits{Threads: threads, Memory: d.Memory})
	b.trace = d.Trace
	b.amend = d.Amend
	b.earlier = d.Written
	b.keeper = newKeeper(nil)
	if b.earlier == nil {
		b.keeper = newKeeper(d.originals)
		b.earlier = b.keeper
	}
	defer b.keeper.close()
	const spareJobs = 2 // one is filled while another is written
	stage := pipeline.Start(ctx, threads, spareJobs, b.build, b.finish)
	submit := func(next *blueprint) error {
		job, err := stage.Next()
		if err != nil {
			return err
		}
		job.copyFrom(next)
		stage.Submit(job)
		return nil
	}
	// The Info is completed only after the last write, since dst may be looking at it.
	err := d.readBody(func(body formatReader) (trailer, error) {
		t, err := body.decode(ctx, d.Threads, b.old, b.reads, submit)
		if drainErr := stage.Drain(); drainErr != nil {
			err = drainErr
		}
		return t, b.recompressor.lanes.Wait(err)
	})
	return stage.Wait(err)
}
