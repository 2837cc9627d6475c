package deltafile

import (
	"context"
	"errors"
	"fmt"
	"io"

	"rd/format"
	"rd/format/segment"
	"rd/format/sums"
	"rd/sigfile"
)

// An oldFile is what a delta is applied to.
type oldFile struct {
	io.ReaderAt
	size   int64
	device bool
}

func (d *Delta) measure(r io.ReaderAt) *oldFile {
	size := segment.SizeOf(r)
	if size < 0 { // r does not tell, so find its last byte
		size = 0
		for step := int64(format.MaxSize); step > 0; step /= 2 {
			if n, _ := r.ReadAt(make([]byte, 1), size+step-1); n == 1 {
				size += step
			}
		}
	}
	return &oldFile{r, size, d.OldIsDevice}
}

// holds reports whether f may be a file of the given size.
func (f *oldFile) holds(size int64) bool {
	return f.size == size || f.device && f.size > size
}

// reaches returns an error if there is an old file and it ends before end.
func (f *oldFile) reaches(end int64) error {
	if f != nil && end > f.size {
		return format.Errorf(format.ErrWrongOld, "has %d bytes, but the delta copies up to byte %d of its old file", f.size, end)
	}
	return nil
}

// CheckOld reads all of old and returns a [format.ErrWrongOld] unless it is the
// version that was signed. A delta that knows nothing of that version accepts any.
func (d *Delta) CheckOld(ctx context.Context, old io.ReaderAt) error {
	if d.Old.Size < 0 || d.oldChecked {
		return nil
	}
	var actual string
	if f := d.measure(old); !f.holds(d.Old.Size) {
		actual = fmt.Sprintf("%d bytes", f.size)
	} else if digest, err := d.digest(ctx, old, d.Old, nil); err != nil {
		return err
	} else if d.oldChecked = digest == d.Old.Digest; d.oldChecked {
		return nil
	} else {
		actual = fmt.Sprintf("BLAKE3 %.16s", digest)
	}
	return format.Errorf(format.ErrWrongOld, "is not the old version that this delta needs: expected %d bytes with BLAKE3 %.16s, found %s",
		d.Old.Size, d.Old.Digest, actual)
}

// IsNew reads all of r and reports whether it is the version that the delta
// makes. If the Info is not complete, it uses up the delta to complete it.
func (d *Delta) IsNew(ctx context.Context, r io.ReaderAt) (bool, error) {
	if d.Format != format.RD {
		return false, nil
	}
	if !d.Complete {
		if _, err := d.Inspect(ctx); err != nil {
			return false, err
		}
	}
	if !d.measure(r).holds(d.New.Size) {
		return false, nil
	}
	digest, err := d.digest(ctx, r, d.New, nil)
	return digest == d.New.Digest, err
}

// CopyNew copies r to dst if it is the version that the delta makes, and reports
// whether it is. The Info must be complete.
func (d *Delta) CopyNew(ctx context.Context, dst io.Writer, r io.ReaderAt) (bool, error) {
	if !d.Complete || !d.measure(r).holds(d.New.Size) {
		return false, nil
	}
	err := d.copyNew(ctx, dst, r, 0)
	if errors.Is(err, errMismatch) {
		return false, nil
	}
	return err == nil, err
}

// copyNew reads r twice: to prove that it is the new version, and to write it
// from offset on. The checks of the first pass vouch for the second.
func (d *Delta) copyNew(ctx context.Context, dst io.Writer, r io.ReaderAt, offset int64) error {
	var checks []sums.Check
	digest, err := d.digest(ctx, r, d.New, func(seg *segment.Segment) error {
		checks = append(checks, seg.Hash.Check())
		return nil
	})
	if err != nil {
		return err
	}
	if digest != d.New.Digest {
		return errMismatch
	}
	_, err = d.digest(ctx, r, d.New, func(seg *segment.Segment) (err error) {
		if seg.Hash.Check() != checks[0] {
			return format.ErrChanged
		}
		if checks = checks[1:]; seg.Offset >= offset {
			_, err = dst.Write(seg.Data[:seg.Size])
		}
		return err
	})
	return err
}

// digest reads r as the given version, showing visit each segment if it is not nil.
func (d *Delta) digest(ctx context.Context, r io.ReaderAt, version sigfile.File, visit func(*segment.Segment) error) (sums.Digest, error) {
	in := segment.Input{At: r, Size: version.Size, Hash: true}
	_, digest, err := segment.Process(ctx, d.Threads, in, func(*segment.Segment, *struct{}) {}, func(seg *segment.Segment, _ *struct{}) error {
		if visit == nil {
			return nil
		}
		return visit(seg)
	})
	return version.Folder.Digest(digest), err
}
