package carrier

import (
	"bufio"
	"errors"
	"io"

	"rd/format"
	"rd/format/codec"
	"rd/format/parity"
	"rd/format/parts"
	"rd/format/segment"
)

// A Reader reads a signature or delta with its layers taken off.
type Reader struct {
	Name   string // for messages; empty for a stream
	Kind   format.Kind
	Format format.Format

	Parts      *parts.Set     // nil unless it is split
	PartNumber int            // of a lone part; see [Options.LonePart]
	Parity     *parity.Reader // nil unless it has repair data
	PackedWith string         // the program that packed it, if any
	// BytesRead is how much has been read of what the parts, if any, join into.
	BytesRead int64

	content *bufio.Reader
	size    int64
	raw     io.ReaderAt // nil if it can only be read in order
	file    *watchedFile
	set     *partSet
	flaw    error // of a lone part

	// salvaging says that parity is outside any packing, and so makes up for flaws.
	salvaging   bool
	soughtParts bool // so a part that shows up inside has no usable label
}

// NewReader takes parity and packing off a stream. If r is a Reader, it returns r.
func NewReader(r io.Reader) (*Reader, error) {
	if opened, ok := r.(*Reader); ok {
		return opened, nil
	}
	reader := &Reader{size: segment.SizeOf(r)}
	if at, ok := r.(io.ReaderAt); ok && reader.size >= 0 {
		start := position(r)
		reader.size = max(reader.size-start, 0)
		reader.raw = io.NewSectionReader(at, start, reader.size)
	}
	if err := reader.unwrap(r); err != nil {
		return nil, err
	}
	return reader, nil
}

// position returns how much of r has been read, or 0 if r does not tell.
func position(r io.Reader) int64 {
	seeker, ok := r.(io.Seeker)
	if !ok {
		return 0
	}
	at, err := seeker.Seek(0, io.SeekCurrent)
	if err != nil {
		return 0
	}
	return at
}

// unwrap takes off parity and another program's packing, in either order.
func (r *Reader) unwrap(outermost io.Reader) error {
	var stream io.Reader = countingReader{r: outermost, count: &r.BytesRead}
	for {
		buffered, hasParity, err := detectParity(stream)
		if err != nil {
			return err
		}
		head, _ := buffered.Peek(format.HeadSize) // detectParity has read that far
		packer := codec.Wrapper(head)
		switch {
		case hasParity && r.Parity == nil:
			r.addParity(buffered)
			stream = r.Parity
		case packer != "" && r.PackedWith == "":
			r.PackedWith = packer
			stream, err = codec.Unwrap(buffered)
			if err != nil {
				return err
			}
		default:
			r.content = buffered
			return r.identify(head)
		}
	}
}

func (r *Reader) addParity(stream io.Reader) {
	r.Parity = parity.NewReader(stream)
	r.salvaging = r.PackedWith == ""
	if r.salvaging && r.CanRewind() {
		r.Parity.File = io.NewSectionReader(r.raw, 0, r.size)
	}
}

// detectParity reports whether r has parity, even if its first bytes are ruined.
// The reader that it returns starts where r did.
func detectParity(r io.Reader) (*bufio.Reader, bool, error) {
	buffered := bufio.NewReaderSize(r, format.HeadSize)
	head, err := buffered.Peek(format.HeadSize)
	if err != nil && err != io.EOF {
		return nil, false, err
	}
	kind, _, err := format.Identify(head)
	if err == nil && (kind == format.Signature || kind == format.Delta) {
		return buffered, false, nil
	}
	if parity.Detect(head) {
		return buffered, true, nil
	}
	// Look no further ahead than need be: that may take another stick.
	buffered = bufio.NewReaderSize(buffered, parity.ScanSize)
	for size := 2 * format.HeadSize; ; size = min(2*size, parity.ScanSize) {
		head, err = buffered.Peek(size)
		if parity.Detect(head) {
			return buffered, true, nil
		}
		if err != nil && err != io.EOF {
			return nil, false, err
		}
		if err == io.EOF || size == parity.ScanSize {
			return buffered, false, nil
		}
	}
}

var errLabelsLost = format.Damagedf("it is one part of a set, and both its labels are lost")

// identify looks at the first bytes inside all the layers.
func (r *Reader) identify(head []byte) error {
	kind, f, err := format.Identify(head)
	if err != nil {
		return err
	}
	switch {
	case kind == format.Parity:
		return format.Errorf(format.ErrDamaged, "damaged past repair from byte 0 on")
	case kind == format.Part && r.soughtParts && r.PackedWith == "":
		return errLabelsLost
	case kind == format.Part:
		return ErrStrayPart
	}
	r.Kind = kind
	r.Format = f
	return nil
}

// Expect returns a [format.KindError] unless the content is of the given kind.
func (r *Reader) Expect(want format.Kind) error {
	if r.Kind != want {
		return &format.KindError{Found: r.Kind, Want: want}
	}
	return nil
}

func (r *Reader) Read(p []byte) (int, error) {
	if flaw := r.fatalFlaw(); flaw != nil {
		return 0, flaw
	}
	if r.content == nil {
		return 0, ErrStrayPart
	}
	n, err := r.content.Read(p)
	if flaw := r.fatalFlaw(); flaw != nil { // zeros may stand in for what was not read
		return 0, flaw
	}
	if err == io.EOF && r.set != nil {
		r.set.warnOfRepairs()
	}
	return n, err
}

// fatalFlaw returns the first flaw, unless parity may make up for it.
func (r *Reader) fatalFlaw() error {
	if r.salvaging {
		return nil
	}
	return r.Flaw()
}

// Flaw returns the first unreadable sector, or bad label, length or checksum of a
// part, that has been seen. Without parity, reading fails with it.
func (r *Reader) Flaw() error {
	switch {
	case r.set != nil:
		return r.set.firstFlaw
	case r.file != nil:
		return r.file.failure
	}
	return r.flaw
}

// Repaired returns how many bytes of damage the parity has made up for so far.
func (r *Reader) Repaired() int64 {
	if r.Parity == nil {
		return 0
	}
	return r.Parity.Repaired
}

// Size returns the length with all layers but the parts' labels, or -1 for a pipe.
func (r *Reader) Size() int64 { return r.size }

// Tail returns up to n last bytes of the content, or nil if they are out of reach.
func (r *Reader) Tail(n int) []byte {
	switch {
	case !r.CanRewind() || r.PackedWith != "":
		return nil
	case r.Parity != nil:
		return parity.Tail(r.raw, r.size, n)
	}
	return format.Tail(r.raw, r.size, n)
}

// CanRewind reports whether it can be read again without asking for parts.
func (r *Reader) CanRewind() bool {
	return r.raw != nil && (r.set == nil || r.set.complete)
}

// Rewind starts again at the first byte, with every count at zero.
func (r *Reader) Rewind() error {
	if r.raw == nil {
		return errors.ErrUnsupported
	}
	r.Parity = nil
	r.PackedWith = ""
	r.salvaging = false
	r.BytesRead = 0
	if r.set != nil {
		return r.unwrap(&partStream{set: r.set})
	}
	return r.unwrap(io.NewSectionReader(r.raw, 0, r.size))
}

// Blame attributes a failure in reading the content to the file, or to the part
// that is at fault. It warns of any other damaged part, and asks for none.
func (r *Reader) Blame(err error) error {
	if r.set != nil {
		err = r.set.blame(err, r.salvaging)
	}
	return format.Blame(r.Name, err)
}

// Close releases the files that [Open] opened.
func (r *Reader) Close() error {
	switch {
	case r.set != nil:
		r.set.closeCurrent()
	case r.file != nil:
		return r.file.Close()
	}
	return nil
}

type countingReader struct {
	r     io.Reader
	count *int64
}

func (c countingReader) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	*c.count += int64(n)
	return n, err
}
