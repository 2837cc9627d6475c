package deltafile

import (
	"bufio"
	"io"

	"rd/format"
	"rd/format/carrier"
	"rd/format/segment"
	"rd/format/sums"
)

// A Delta is a delta whose header has been read. Its body can be read once, by
// [Delta.Apply] or [Delta.Inspect], which leave its Info complete.
type Delta struct {
	Info
	// Threads is the number of cores to use, all of them if 0.
	Threads int
	// Memory is how many bytes may be used to recompress xz and zstd, without a limit if 0. Apply
	// refuses a delta that is known to need more.
	Memory int64
	// OldIsDevice says that the old file may be followed by other bytes.
	OldIsDevice bool
	// Written, if set, reads back what Apply has written so far. Without it, the files of a folder
	// that later ones repeat are kept meanwhile: up to 8 MiB in memory, or else in a temporary file.
	Written io.ReaderAt
	// Trace, if set, is told before each write of Apply which of those bytes were made from old
	// ones. The slice is valid until the next call.
	Trace func([]Extent)
	// CallerChecksOld keeps Apply from reading all of a small old version first.
	CallerChecksOld bool
	// Amend, if set, may replace any bytes of each segment before that is verified, from many
	// goroutines. It lets a caller supply files that it has already, whose old bytes are gone.
	Amend func(segment []byte, offset int64) error

	body      formatReader // nil once it is used up
	originals segment.Spans
	// These are set once the body has been read.
	origins       []origin
	changedDigest sums.Digest
	readFiles     map[string]bool

	sumsDigest sums.Digest // what CheckOld compares, if IgnoresExcluded
	checkedOld io.ReaderAt // what passed the latest CheckOld, if it can be compared
}

// An Extent is a stretch of the new version that is made from the old one, with few changes or none.
type Extent struct {
	Offset, Size int64
	From         int64 // in the old version
	// IsExact promises that these very bytes were read there, and is relied on in place of comparing them.
	IsExact bool
}

// Open reads the start of a delta, in rd's format or rdiff's. It may have parity,
// and have been packed with gzip, bzip2, xz or zstd. For one that is split into
// parts, pass what [carrier.Open] returns.
//
// The Info of a delta in rd's format is complete at once if r can show its last
// bytes: as an [io.ReaderAt] with a Size or Stat method, or with a method
//
//	Tail(n int) []byte // up to n last bytes, or nil
func Open(r io.Reader) (*Delta, error) {
	carried, err := carrier.NewReader(r)
	if err != nil {
		return nil, err
	}
	if err := carried.Expect(format.Delta); err != nil {
		return nil, err
	}
	const bufferSize = 64 << 10
	buffered := bufio.NewReaderSize(carried, bufferSize)
	if carried.Format == format.Rdiff {
		body, err := newRdiffReader(buffered)
		if err != nil {
			return nil, err
		}
		return &Delta{Info: body.info(), body: body}, nil
	}
	body, err := newRDReader(buffered)
	if err != nil {
		return nil, err
	}
	if err := body.peekAtSummary(tail(r, carried)); err != nil {
		return nil, err
	}
	h := body.header
	return &Delta{Info: body.info(), body: body, originals: h.originals, sumsDigest: h.sumsDigest}, nil
}

// tail returns the last bytes of the delta in r. If it fails, reading in order will say why.
func tail(r io.Reader, carried *carrier.Reader) []byte {
	if own, ok := r.(interface{ Tail(n int) []byte }); ok {
		return own.Tail(format.TailSize)
	}
	return carried.Tail(format.TailSize)
}
