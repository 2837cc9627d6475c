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
	set       Set
	hash      *blake3.Hasher
	files     []io.WriterAt
	checksums []uint32
}

// NewWriter returns a writer of parts of at most size bytes, which create makes.
func NewWriter(size int64, create func(n int) (io.WriterAt, error)) (*Writer, error) {
	if size < MinSize || size > format.MaxSize {
		return nil, format.Errorf(format.ErrLimit, "a part size of %d is not between %d and 2^60 bytes", size, MinSize)
	}
	w := &Writer{create: create, set: Set{Capacity: size - 2*LabelSize}, hash: blake3.New(len(Set{}.ID), nil)}
	return w, w.addPart()
}

func (w *Writer) addPart() error {
	if len(w.files) == MaxCount {
		return format.Errorf(format.ErrLimit, "it would take more than %d parts: make them larger", MaxCount)
	}
	file, err := w.create(len(w.files) + 1)
	w.files, w.checksums = append(w.files, file), append(w.checksums, 0)
	return err
}

func (w *Writer) Write(p []byte) (written int, err error) {
	for written < len(p) {
		last := len(w.files) - 1
		used := w.set.Share(last + 1)
		if used == w.set.Capacity {
			if err := w.addPart(); err != nil {
				return written, err
			}
			continue
		}
		some := p[written:][:min(int64(len(p)-written), w.set.Capacity-used)]
		if _, err := w.files[last].WriteAt(some, LabelSize+used); err != nil {
			return written, err
		}
		w.hash.Write(some)
		w.checksums[last] = format.Checksum(w.checksums[last], some)
		w.set.Size, written = w.set.Size+int64(len(some)), written+len(some)
	}
	return written, nil
}

// Close labels the parts. It does not close them.
func (w *Writer) Close() error {
	w.hash.Sum(w.set.ID[:0])
	for i, file := range w.files {
		label := Label{w.set, i + 1, w.checksums[i]}.encode()
		for _, offset := range []int64{0, LabelSize + w.set.Share(i+1)} {
			if _, err := file.WriteAt(label, offset); err != nil {
				return err
			}
		}
	}
	return nil
}
