package parity

import (
	"bufio"
	"bytes"
	"io"

	"rd/format"
)

// A Reader reads the stream that a [Writer] wrapped, and repairs it.
type Reader struct {
	// Repaired counts the bytes of the file found damaged so far, in whole cells.
	Repaired int64
	// Data and Repair count the bytes of the stream and of its repair data so far.
	Data, Repair int64

	r      *bufio.Reader
	offset int64  // of the next group in the file
	number uint32 // of the next group
	ended  bool   // the last group has been read
	err    error
	buf    []byte // the current group
	ready  []byte // its bytes of the stream that Read has not yet returned
}

// NewReader returns a reader of the stream in r.
func NewReader(r io.Reader) *Reader { return &Reader{r: bufio.NewReaderSize(r, ScanSize)} }

func (r *Reader) Read(p []byte) (int, error) {
	for len(r.ready) == 0 && r.err == nil {
		r.err = r.nextGroup()
	}
	if len(r.ready) == 0 {
		return 0, r.err
	}
	n := copy(p, r.ready)
	r.ready = r.ready[n:]
	return n, nil
}

// Tail returns up to n last bytes of the stream in a file, or nil if it cannot.
func Tail(file io.ReaderAt, size int64, n int) []byte {
	r := NewReader(nil)
	for r.offset < size {
		// Split, so that looking at a sound beacon does not read a whole scan.
		beacon := io.NewSectionReader(file, r.offset, beaconSize)
		rest := io.NewSectionReader(file, r.offset+beaconSize, max(size-r.offset-beaconSize, 0))
		r.r.Reset(io.MultiReader(beacon, rest))
		g, err := r.peekGroup()
		if err != nil {
			return nil
		}
		if g.last {
			if err := r.nextGroup(); err == nil {
				return bytes.Clone(r.ready[max(len(r.ready)-n, 0):])
			}
		}
		r.movePast(g)
	}
	return nil
}

// peekGroup returns the shape of the next group: from its first beacon, or else
// from a later one.
func (r *Reader) peekGroup() (group, error) {
	for _, size := range []int{beaconSize, ScanSize} {
		head, err := r.r.Peek(size)
		if err != nil && err != io.EOF {
			return group{}, err
		}
		if g, ok := findGroup(head, r.number); ok {
			return g, nil
		}
	}
	return group{}, format.Errorf(format.ErrDamaged, "damaged past repair from byte %d on", r.offset)
}

// nextGroup reads and repairs a group, and makes its bytes of the stream ready.
func (r *Reader) nextGroup() error {
	if r.ended {
		return io.EOF
	}
	g, err := r.peekGroup()
	if err != nil {
		return err
	}
	if err := r.load(g); err != nil {
		return err
	}
	if err := r.repair(g); err != nil {
		return err
	}
	r.ready = g.joinData(r.buf)
	r.ended = g.last
	r.Data += int64(g.size)
	r.Repair += int64(g.repairCells() * g.payloadSize())
	r.movePast(g)
	return nil
}

func (r *Reader) movePast(g group) {
	r.offset += int64(g.encodedSize())
	r.number++
}

// load reads a group into buf. Zeros stand in for a lost end, which repair may restore.
func (r *Reader) load(g group) error {
	var err error
	r.buf, err = format.ReadUpTo(r.r, r.buf[:0], g.encodedSize())
	if err != nil {
		return err
	}
	have := len(r.buf)
	if have < g.cellOffset(g.dataCells()-1) {
		end := r.offset + int64(have)
		return format.Errorf(format.ErrDamaged, "damaged past repair: it is cut short at byte %d", end)
	}
	r.buf = append(r.buf, make([]byte, g.encodedSize()-have)...)
	return nil
}

// payload returns a cell of the encoded group, without its checksum.
func (g group) payload(encoded []byte, cell int) []byte {
	start := g.cellOffset(cell)
	end := start + g.payloadSize()
	return encoded[start:end:end]
}

// joinData returns the bytes of the stream in the encoded group, which it
// overwrites: each payload moves towards the front, over what is done with.
func (g group) joinData(encoded []byte) []byte {
	data := encoded[:0]
	for cell := range g.dataCells() {
		data = append(data, g.payload(encoded, cell)...)
	}
	return data[:g.size]
}
