package parity

import (
	"bufio"
	"encoding/binary"
	"io"

	"rd/format"
)

// A Writer adds repair data to a stream. It holds back up to two groups, so that
// the last is never too small to survive what the others do.
type Writer struct {
	w         *bufio.Writer
	percent   float64
	groupSize int
	number    uint32
	pending   []byte
}

// NewWriter returns a writer that adds from 1 to 100 percent of repair data.
func NewWriter(w io.Writer, percent float64) (*Writer, error) {
	if !(percent >= 1 && percent <= 100) {
		return nil, format.Errorf(format.ErrLimit, "a parity of %v%% is not between 1%% and 100%%", percent)
	}
	return &Writer{w: bufio.NewWriterSize(w, 256<<10), percent: percent, groupSize: int(100 * groupParity / percent)}, nil
}

func (w *Writer) Write(p []byte) (int, error) {
	w.pending = append(w.pending, p...)
	for len(w.pending) >= 2*w.groupSize {
		if err := w.writeGroup(w.pending[:w.groupSize], false); err != nil {
			return 0, err
		}
		w.pending = w.pending[:copy(w.pending, w.pending[w.groupSize:])]
	}
	return len(p), nil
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
	size, whole := g.payloadSize(), len(data)/g.payloadSize()
	rest := make([]byte, (g.cells()-whole)*size) // the padded last cell, then the parity
	copy(rest, data[whole*size:])
	payload := func(cell int) []byte {
		if cell < whole {
			return data[cell*size:][:size]
		}
		return rest[(cell-whole)*size:][:size]
	}
	coder, err := g.coder()
	var shards [][]byte
	for codeword := 0; codeword < g.codewords && err == nil; codeword++ {
		shards = g.shards(shards, codeword, payload)
		err = coder.Encode(shards)
	}
	for cell, beacon := 0, g.beacon(); cell < g.cells() && err == nil; cell++ {
		if cell%cellsPerBeacon == 0 {
			w.w.Write(beacon)
		}
		w.w.Write(payload(cell))
		// A failure sticks to the buffered writer, so the last write reports any.
		_, err = w.w.Write(binary.LittleEndian.AppendUint32(w.w.AvailableBuffer(), g.checksum(cell, payload(cell))))
	}
	return err
}
