package deltafile

import (
	"context"
	"errors"
	"slices"

	"rd/deltafile/internal/op"
	"rd/format/container"
	"rd/format/sums"
)

// A blueprint is all that a delta says about one segment of the new file.
type blueprint struct {
	offset    int64
	size      int
	ops       []op.Op
	literals  [literalStreams][]byte
	fixes     []op.Fix
	fixCount  int               // is known before they are unpacked
	asideSize int32             // of each literal in the aside stream
	streams   container.Streams // the old ones that it may copy from
	check     sums.Check
	usesOld   bool // for a copy or a dictionary
}

// copyFrom makes b a copy of other that shares no memory with it but pieces and streams,
// which are never reused.
func (b *blueprint) copyFrom(other *blueprint) {
	buffers := *b
	*b = *other
	b.ops = append(buffers.ops[:0], other.ops...)
	b.fixes = append(buffers.fixes[:0], other.fixes...)
	for stream := range literalStreams {
		b.literals[stream] = append(buffers.literals[stream][:0], other.literals[stream]...)
	}
}

// A formatReader reads the body of a delta in one of the formats, by one call of
// one of its methods.
type formatReader interface {
	// decode calls use for each segment in order. A blueprint is valid only during the call.
	// Reads may be nil.
	decode(ctx context.Context, threads int, old *oldFile, reads *readList, use func(*blueprint) error) (trailer, error)
	// inspect checks all that can be without the old file, and calls literal with
	// each stretch of the new file that the delta carries, in order. Reads may be nil.
	inspect(ctx context.Context, threads int, literal func(offset, size int64), reads *readList) (trailer, error)
}

var errConsumed = errors.New("deltafile: the delta has been read already")

// readBody lends the body to read, and completes d with the trailer.
func (d *Delta) readBody(read func(formatReader) (trailer, error)) error {
	body := d.body
	if body == nil {
		return errConsumed
	}
	d.body = nil
	t, err := read(body)
	if err != nil {
		return err
	}
	d.Info = d.completedBy(t.summary)
	d.origins = t.origins
	d.changedDigest = t.summary.changedDigest
	return nil
}

// resize returns buf with the given length. Any bytes that it gains are arbitrary.
func resize(buf []byte, size int) []byte {
	if size > len(buf) {
		buf = slices.Grow(buf, size-len(buf))
	}
	return buf[:size]
}
