package deltafile

import (
	"context"
	"io"

	"rd/format"
	"rd/format/segment"
	"rd/format/sums"
)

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
	digest, err := d.digest(ctx, r, d.New, skipSegment)
	if err != nil {
		return false, err
	}
	return digest == d.New.Digest, nil
}

// CopyNew copies r to dst if it is the version that the delta makes, and reports
// whether it is. The Info must be complete.
func (d *Delta) CopyNew(ctx context.Context, dst io.Writer, r io.ReaderAt) (bool, error) {
	if !d.Complete || !d.measure(r).holds(d.New.Size) {
		return false, nil
	}
	return d.copyNewFrom(ctx, dst, r, 0)
}

// copyNewFrom reads r twice: to prove that it is the new version, and to write it
// from offset on. The checks of the first pass vouch for the second.
func (d *Delta) copyNewFrom(ctx context.Context, dst io.Writer, r io.ReaderAt, offset int64) (bool, error) {
	var checks []sums.Check
	digest, err := d.digest(ctx, r, d.New, func(seg *segment.Segment) error {
		checks = append(checks, seg.Hash.Check())
		return nil
	})
	if err != nil {
		return false, err
	}
	if digest != d.New.Digest {
		return false, nil
	}

	_, err = d.digest(ctx, r, d.New, func(seg *segment.Segment) error {
		if seg.Hash.Check() != checks[0] {
			return format.ErrChanged
		}
		checks = checks[1:]
		if seg.Offset < offset {
			return nil
		}
		_, err := dst.Write(seg.Data[:seg.Size])
		return err
	})
	return err == nil, err
}
