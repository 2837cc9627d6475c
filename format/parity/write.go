package parity

import (
	"bufio"
	"encoding/binary"
	"io"
	"slices"

	"rd/format"
)

// A Writer adds repair data to a stream. It holds back up to two groups, so that
// the last is never too small to survive what the others do.
type Writer struct {
	w         *bufio.Writer
	percent   float64
	groupSize int    // bytes of the stream in every group but the last
	number    uint32 // of the next group
	pending   []byte
}

// NewWriter returns a writer that adds from 1 to 100 percent of repair data.
func NewWriter(w io.Writer, percent float64) (*Writer, error) {
	const bufferSize = 256 << 10
	inRange := percent >= 1 && percent <= 100 // false for NaN too
	if !inRange {
		return nil, format.Errorf(format.ErrLimit, "a parity of %v%% is not between 1%% and 100%%", percent)
	}
	return &Writer{
		w:         bufio.NewWriterSize(w, bufferSize),
		percent:   percent,
		groupSize: int(100 * groupParity / percent),
	}, nil
}

func (w *Writer) Write(p []byte) (int, error) {
	w.reserve(len(p))
	w.pending = append(w.pending, p...)
	for len(w.pending) >= 2*w.groupSize {
		if err := w.writeGroup(w.pending[:w.groupSize], false); err != nil {
			return 0, err
		}
		left := copy(w.pending, w.pending[w.groupSize:])
		w.pending = w.pending[:left]
	}
	return len(p), nil
}

// reserve makes room for n more bytes. A long stream gets all that it will need in
// one step, since growing by degrees leaves several times as much garbage.
func (w *Writer) reserve(n int) {
	size := len(w.pending) + n
	if size > smallSize && size > cap(w.pending) {
		w.pending = slices.Grow(w.pending, max(n, 2*w.groupSize+smallSize-len(w.pending)))
	}
}

// Close writes the last group. It does not close the underlying writer.
func (w *Writer) Close() error {
	if err := w.writeGroup(w.pending, true); err != nil {
		return err
	}
	return w.w.Flush()
}

func (w *Writer) writeGroup(data []byte, last bool) error {
	g := newGroup(w.number, len(data), w.percent, last)
	w.number++
	cells := newPayloads(g, data)
	if err := g.fillRepairCells(cells); err != nil {
		return err
	}
	return w.writeCells(g, cells)
}

// payloads holds the cells of a group that is being written, without copying the data.
type payloads struct {
	size      int // of each
	fullCells int // those that lie in data
	data      []byte
	rest      []byte // the padded last data cell, then the repair cells
}

func newPayloads(g group, data []byte) *payloads {
	size := g.payloadSize()
	fullCells := len(data) / size
	rest := make([]byte, (g.cells()-fullCells)*size)
	copy(rest, data[fullCells*size:])
	return &payloads{size: size, fullCells: fullCells, data: data, rest: rest}
}

func (p *payloads) at(cell int) []byte {
	if cell < p.fullCells {
		return p.data[cell*p.size:][:p.size]
	}
	return p.rest[(cell-p.fullCells)*p.size:][:p.size]
}

func (g group) fillRepairCells(cells *payloads) error {
	coder, err := g.coder()
	if err != nil {
		return err
	}
	var shards [][]byte
	for codeword := range g.codewords {
		shards = g.shards(shards, codeword, cells.at)
		if err := coder.Encode(shards); err != nil {
			return err
		}
	}
	return nil
}

func (w *Writer) writeCells(g group, cells *payloads) error {
	beacon := g.beacon()
	for cell := range g.cells() {
		if cell%cellsPerBeacon == 0 {
			w.w.Write(beacon)
		}
		payload := cells.at(cell)
		w.w.Write(payload)
		checksum := binary.LittleEndian.AppendUint32(w.w.AvailableBuffer(), g.checksum(cell, payload))
		// A failure sticks to the buffered writer, so the last write reports any.
		if _, err := w.w.Write(checksum); err != nil {
			return err
		}
	}
	return nil
}
