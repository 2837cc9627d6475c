package deltafile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"reflect"

	"rd/deltafile/internal/unpack"
	"rd/format"
	"rd/format/container"
	"rd/format/segment"
	"rd/format/sums"
	"rd/sigfile"
)

// A WrongOldError says that a delta was given another old file than it needs.
// Every [format.ErrWrongOld] of this package is one.
//
// If Want.Size is -1 and CopyEnd is 0, the result failed its check and the delta
// cannot tell why: the file is wrong, or the signature's sums were too short.
type WrongOldError struct {
	// Want is the version that was signed. Its Size is -1 if the delta knows nothing of it.
	Want sigfile.File
	// Size is the size found.
	Size int64
	// Digest is the digest found, or zero if it was not computed.
	Digest sums.Digest
	// CopyEnd is above 0 only if the failure is that the delta copies up to this
	// offset, past the end of the file.
	CopyEnd int64
}

func (e *WrongOldError) Error() string {
	switch {
	case e.CopyEnd > 0:
		return fmt.Sprintf("wrong old file: has %d bytes, but the delta copies up to byte %d", e.Size, e.CopyEnd)
	case e.Want.Size == unknownSize:
		return "wrong old file: the result fails its check"
	case e.Digest == sums.Digest{} && e.Size == e.Want.Size:
		return "wrong old file: has other sums"
	case e.Digest == sums.Digest{}:
		return fmt.Sprintf("wrong old file: has %d bytes, not %d", e.Size, e.Want.Size)
	}
	return fmt.Sprintf("wrong old file: has BLAKE3 %.16s, not %.16s", e.Digest, e.Want.Digest)
}

// Unwrap returns [format.ErrWrongOld].
func (e *WrongOldError) Unwrap() error { return format.ErrWrongOld }

// CheckOld reads all of old and returns a [*WrongOldError] unless it is the
// version that was signed. A delta that knows nothing of that version accepts any.
func (d *Delta) CheckOld(ctx context.Context, old io.ReaderAt) error {
	d.checkedOld = nil
	if d.Old.Size == unknownSize {
		return nil
	}
	file := d.measure(old)
	if !file.holds(d.Old.Size) {
		return &WrongOldError{Want: d.Old, Size: file.size}
	}
	check := d.checkOldByDigest
	if d.IgnoresExcluded {
		check = d.checkOldBySums
	}
	if err := check(ctx, old); err != nil {
		return err
	}
	if reflect.ValueOf(old).Comparable() { // or else == would panic
		d.checkedOld = old
	}
	return nil
}

func (d *Delta) checkOldByDigest(ctx context.Context, old io.ReaderAt) error {
	digest, err := d.digest(ctx, old, d.Old, skipSegment)
	if err != nil {
		return err
	}
	if digest != d.Old.Digest {
		return &WrongOldError{Want: d.Old, Size: d.measure(old).size, Digest: digest}
	}
	return nil
}

// An oldFile is what a delta is applied to.
type oldFile struct {
	r       io.ReaderAt
	size    int64
	device  bool
	want    sigfile.File
	content *unpack.Reader // nil until it is opened for copies
	// mayDiffer says to go on past what cannot be made of it, since the result is verified only at the end.
	mayDiffer bool
	// isAmended says likewise, since what is missing may yet be supplied.
	isAmended bool
}

func (d *Delta) measure(r io.ReaderAt) *oldFile {
	size := segment.SizeOf(r)
	if size < 0 {
		size = probeSize(r)
	}
	return &oldFile{r: r, size: size, device: d.OldIsDevice, want: d.Old}
}

// probeSize finds the size of a reader that does not tell, by looking for its last byte.
func probeSize(r io.ReaderAt) int64 {
	var size int64
	probe := make([]byte, 1)
	for step := int64(format.MaxSize); step > 0; step /= 2 {
		if n, _ := r.ReadAt(probe, size+step-1); n == 1 {
			size += step
		}
	}
	return size
}

// holds reports whether f may be a file of the given size.
func (f *oldFile) holds(size int64) bool {
	if f.device {
		return f.size >= size
	}
	return f.size == size
}

// checkCopy returns an error if f ends before a copy does.
func (f *oldFile) checkCopy(end int64) error {
	if end > f.size {
		return &WrongOldError{Want: f.want, Size: f.size, CopyEnd: end}
	}
	return nil
}

func (f *oldFile) read(p []byte, offset int64) error { return format.ReadAt(f.r, p, offset) }

// unpackedCacheSize is how much of what the old streams hold is kept.
const unpackedCacheSize = 12 << 20

// open readies f for copies, until its content is closed.
func (f *oldFile) open(ctx context.Context) {
	size := f.want.Size
	if size == unknownSize {
		size = f.size
	}
	f.content = unpack.NewReader(ctx, f.r, size, unpackedCacheSize)
}

// readCopy is read for an address, which may lie inside one of the given streams.
func (f *oldFile) readCopy(p []byte, address int64, streams container.Streams) error {
	err := f.content.Read(p, address, streams)
	if errors.Is(err, unpack.ErrNoStream) {
		return &mismatch{lacksStream: true}
	}
	return err
}

// unlessGap returns err, unless that is a mismatch to go on past.
func (f *oldFile) unlessGap(err error) error {
	if _, isMismatch := errors.AsType[*mismatch](err); isMismatch && (f.isAmended || f.mayDiffer) {
		return nil
	}
	return err
}

// digest reads r as the given version, and shows visit each segment in order.
func (d *Delta) digest(
	ctx context.Context, r io.ReaderAt, version sigfile.File, visit func(*segment.Segment) error,
) (sums.Digest, error) {
	digest, err := d.hash(ctx, segment.Input{At: r, Size: version.Size, Hash: true}, visit)
	if err != nil {
		return sums.Digest{}, err
	}
	return version.Folder.Digest(digest), nil
}

func (d *Delta) hash(ctx context.Context, in segment.Input, visit func(*segment.Segment) error) (sums.Digest, error) {
	work := func(*segment.Segment, *struct{}) {}
	finish := func(seg *segment.Segment, _ *struct{}) error { return visit(seg) }
	_, digest, err := segment.Process(ctx, d.Threads, in, work, finish)
	return digest, err
}

func skipSegment(*segment.Segment) error { return nil }
