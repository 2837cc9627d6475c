package parity

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"slices"

	"rd/format"
)

// A Reader reads the stream that a [Writer] wrapped, and repairs it.
type Reader struct {
	// Repaired counts the bytes of the file found damaged so far, in whole cells.
	Repaired int64
	// Data and Repair count the bytes of the stream and of its repair data so far.
	Data, Repair int64

	r      *bufio.Reader
	offset int64 // of the next group in the file
	number uint32
	ended  bool
	err    error
	buf    []byte
	ready  []byte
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
	for ; r.offset < size; r.number++ {
		// Split, so that looking at a sound beacon does not read a whole scan.
		r.r.Reset(io.MultiReader(io.NewSectionReader(file, r.offset, beaconSize),
			io.NewSectionReader(file, r.offset+beaconSize, max(size-r.offset-beaconSize, 0))))
		g, err := r.peekGroup()
		if err != nil {
			return nil
		}
		if g.last && r.nextGroup() == nil {
			return bytes.Clone(r.ready[max(len(r.ready)-n, 0):])
		}
		r.offset += int64(g.encodedSize())
	}
	return nil
}

func (r *Reader) peekGroup() (group, error) {
	var head []byte
	for _, size := range []int{beaconSize, ScanSize} {
		var err error
		if head, err = r.r.Peek(size); err != nil && err != io.EOF {
			return group{}, err
		}
		if g, ok := findGroup(head, r.number); ok {
			return g, nil
		}
	}
	return group{}, format.Errorf(format.ErrDamaged, "damaged past repair from byte %d on", r.offset)
}

func (r *Reader) nextGroup() error {
	if r.ended {
		return io.EOF
	}
	g, err := r.peekGroup()
	if err != nil {
		return err
	}
	if r.buf, err = format.ReadUpTo(r.r, r.buf[:0], g.encodedSize()); err != nil {
		return err
	}
	if err := r.repair(g); err != nil {
		return err
	}
	r.ready = r.buf[:0] // each payload moves towards the front, over what is done with
	for cell := range g.dataCells() {
		r.ready = append(r.ready, r.buf[g.cellOffset(cell):][:g.payloadSize()]...)
	}
	r.ready, r.ended = r.ready[:g.size], g.last
	r.offset, r.number = r.offset+int64(g.encodedSize()), r.number+1
	r.Data, r.Repair = r.Data+int64(g.size), r.Repair+int64(g.codewords*g.repairs*g.payloadSize())
	return nil
}

// repair makes every data cell in buf right.
func (r *Reader) repair(g group) error {
	have, size := len(r.buf), g.payloadSize()
	if have < g.cellOffset(g.dataCells()-1) {
		return format.Errorf(format.ErrDamaged, "damaged past repair: it is cut short at byte %d", r.offset+int64(have))
	}
	r.buf = append(r.buf, make([]byte, g.encodedSize()-have)...)
	bad, losses, beacon := make([]bool, g.cells()), make([]int, g.codewords), g.beacon()
	for cell := range bad {
		at := g.cellOffset(cell)
		if cell%cellsPerBeacon == 0 && !bytes.Equal(r.buf[at-beaconSize:at], beacon) {
			r.Repaired += beaconSize
		}
		if bad[cell] = g.checksum(cell, r.buf[at:][:size]) != binary.LittleEndian.Uint32(r.buf[at+size:]); bad[cell] {
			losses[cell%g.codewords]++
			r.Repaired += 1 << g.cellOrder
		}
	}
	switch worst := slices.Max(losses); {
	case worst == 0:
		return nil
	case worst > g.repairs:
		last := len(bad) - 1
		for !bad[last] {
			last--
		}
		return format.Errorf(format.ErrDamaged, "damaged past repair between bytes %d and %d",
			r.offset+int64(g.cellOffset(slices.Index(bad, true))), r.offset+int64(g.cellOffset(last)+1<<g.cellOrder))
	}
	coder, err := g.coder()
	var shards [][]byte
	for codeword := 0; codeword < g.codewords && err == nil; codeword++ {
		shards = g.shards(shards, codeword, func(cell int) []byte {
			payload := r.buf[g.cellOffset(cell):][:size:size]
			if bad[cell] {
				return payload[:0] // the coder rebuilds it in place
			}
			return payload
		})
		err = coder.ReconstructData(shards)
	}
	return err
}
