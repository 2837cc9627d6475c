package journal

import (
	"bytes"
	"io"
	"slices"

	"rd/deltafile/internal/volume"
	"rd/format"
	"rd/format/sums"
)

// A Writer is given the new version, and writes a record for each run of sectors in which the target differs.
//
// Records hold whole sectors, because a power cut can spoil all of the sector that is being written.
type Writer struct {
	// OnRecord, if set, is told of each record, and whether it replaces nothing but zeros.
	OnRecord func(offset, size int64, wasZeros bool)

	dst     io.Writer
	target  File // past its end, it counts as zeros
	sectors volume.Sectors

	compared  int64  // bytes of the new version
	partial   []byte // the start of the sector after them
	recordEnd int64
	present   []byte        // a buffer for the target's bytes
	unwritten format.Fields // of the journal
}

// NewWriter starts the journal of a target.
func NewWriter(dst io.Writer, target File, sectors volume.Sectors) *Writer {
	return &Writer{dst: dst, target: target, sectors: sectors, unwritten: format.Fields(magic)}
}

func (w *Writer) Write(p []byte) (int, error) {
	const batch = 4 << 20 // which keeps a record below largestRecord
	for piece := range slices.Chunk(p, batch) {
		if len(w.partial) > 0 {
			piece = append(w.partial, piece...)
		}
		whole := max(w.sectors.Start(w.compared+int64(len(piece)))-w.compared, 0)
		if err := w.compare(piece[:whole]); err != nil {
			return 0, err
		}
		w.partial = append(w.partial[:0], piece[whole:]...)
	}
	return len(p), nil
}

// Finish ends the journal.
func (w *Writer) Finish(trailer Trailer) error {
	if err := w.compare(w.partial); err != nil {
		return err
	}
	_, err := w.dst.Write(trailer.bytes())
	return err
}

// HasRecords reports whether a finished journal writes anything.
func (w *Writer) HasRecords() bool { return w.recordEnd > 0 }

// compare writes the records for the next sectors of the new version.
func (w *Writer) compare(p []byte) error {
	w.present = slices.Grow(w.present[:0], len(p))[:len(p)]
	if err := readPadded(w.target, w.present, w.compared); err != nil {
		return err
	}
	runStart, runKind := 0, unchanged
	for start, end := 0, 0; start < len(p); start = end {
		sectorEnd := w.sectors.Start(w.compared+int64(start)) + w.sectors.Size
		end = int(min(sectorEnd-w.compared, int64(len(p))))
		if kind := kindOf(w.present[start:end], p[start:end]); kind != runKind {
			w.addRecord(p[runStart:start], w.compared+int64(runStart), runKind)
			runStart, runKind = start, kind
		}
	}
	w.addRecord(p[runStart:], w.compared+int64(runStart), runKind)
	w.compared += int64(len(p))
	_, err := w.dst.Write(w.unwritten)
	w.unwritten = w.unwritten[:0]
	return err
}

// A sectorKind is what becomes of a sector.
type sectorKind int

const (
	unchanged sectorKind = iota
	changed
	cleared
	filled // it has been zeros, and so perhaps a hole
)

func kindOf(before, after []byte) sectorKind {
	switch {
	case bytes.Equal(after, before):
		return unchanged
	case sums.IsZero(after):
		return cleared
	case sums.IsZero(before):
		return filled
	}
	return changed
}

func (w *Writer) addRecord(data []byte, offset int64, kind sectorKind) {
	if kind == unchanged {
		return
	}
	size := int64(len(data))
	w.unwritten.Uint(offset - w.recordEnd)
	if kind == cleared {
		w.unwritten.Uint(2*size + 1)
	} else {
		w.unwritten.Uint(2 * size)
		w.unwritten.Raw(data)
	}
	w.recordEnd = offset + size
	if w.OnRecord != nil {
		w.OnRecord(offset, size, kind == filled)
	}
}

// readPadded reads a target as if zeros followed it.
func readPadded(target File, p []byte, offset int64) error {
	have := min(max(target.Size()-offset, 0), int64(len(p)))
	clear(p[have:])
	return format.ReadAt(target, p[:have], offset)
}
