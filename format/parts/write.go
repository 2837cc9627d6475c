package parts

import (
	"io"

	"lukechampine.com/blake3"

	"rd/format"
)

// A Writer spreads a stream over parts. The labels describe the whole stream, so
// they are written last and every part stays open until Close.
type Writer struct {
	create    func(n int) (io.WriterAt, error)
	set       Set // its Size counts what has been written
	hash      *blake3.Hasher
	files     []io.WriterAt
	checksums []uint32 // of each file's share
}

// NewWriter returns a writer of parts of at most size bytes, which create makes.
func NewWriter(size int64, create func(n int) (io.WriterAt, error)) (*Writer, error) {
	if size < MinSize || size > format.MaxSize {
		return nil, format.Errorf(format.ErrLimit, "a part size of %d is not between %d and 2^60 bytes", size, MinSize)
	}
	w := &Writer{
		create: create,
		set:    Set{Capacity: size - 2*LabelSize},
		hash:   blake3.New(len(Set{}.ID), nil),
	}
	return w, w.addPart()
}

func (w *Writer) addPart() error {
	if len(w.files) == MaxCount {
		return format.Errorf(format.ErrLimit, "it would take more than %d parts: make them larger", MaxCount)
	}
	file, err := w.create(len(w.files) + 1)
	w.files = append(w.files, file)
	w.checksums = append(w.checksums, 0)
	return err
}

func (w *Writer) Write(p []byte) (written int, err error) {
	for written < len(p) {
		if w.lastShare() == w.set.Capacity {
			if err := w.addPart(); err != nil {
				return written, err
			}
		}
		n, err := w.fillLastPart(p[written:])
		if err != nil {
			return written, err
		}
		written += n
	}
	return written, nil
}

// lastShare returns how much of the stream the last part holds so far.
func (w *Writer) lastShare() int64 { return w.set.Share(len(w.files)) }

// fillLastPart writes as much of p as the last part has room for.
func (w *Writer) fillLastPart(p []byte) (int, error) {
	last := len(w.files) - 1
	used := w.lastShare()
	p = p[:min(int64(len(p)), w.set.Capacity-used)]
	if _, err := w.files[last].WriteAt(p, LabelSize+used); err != nil {
		return 0, err
	}
	w.hash.Write(p)
	w.checksums[last] = format.Checksum(w.checksums[last], p)
	w.set.Size += int64(len(p))
	return len(p), nil
}

// Close labels the parts. It does not close them.
func (w *Writer) Close() error {
	w.hash.Sum(w.set.ID[:0])
	for i, file := range w.files {
		label := Label{Set: w.set, Number: i + 1, checksum: w.checksums[i]}
		if err := label.writeAtBothEnds(file); err != nil {
			return err
		}
	}
	return nil
}

func (l Label) writeAtBothEnds(file io.WriterAt) error {
	encoded := l.encode()
	if _, err := file.WriteAt(encoded, 0); err != nil {
		return err
	}
	_, err := file.WriteAt(encoded, LabelSize+l.Share(l.Number))
	return err
}
