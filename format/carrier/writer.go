package carrier

import (
	"bufio"
	"io"
	"slices"

	"rd/format/parity"
	"rd/format/parts"
)

// Layers say how a signature or delta is to travel. The zero value is one plain file.
type Layers struct {
	Split  int64   // the largest size of a part; 0 for one file
	Parity float64 // percent of repair data; 0 for none
}

// An Output is a file being written. Only a part is given to WriteAt.
type Output interface {
	io.Writer
	io.WriterAt
}

// A Writer wraps a signature or delta in its layers.
type Writer struct {
	innermost io.Writer
	flushes   []func() error // of each layer, from the outside in
	size      int64
	parts     int
}

// NewWriter returns a writer whose files create makes: each part by its number
// from 1, or with the number 0 the only file of what is not split.
func NewWriter(layers Layers, create func(part int) (Output, error)) (*Writer, error) {
	w := &Writer{}
	if err := w.addFiles(layers.Split, create); err != nil {
		return nil, err
	}
	const bufferSize = 16 << 10
	buffered := bufio.NewWriterSize(countingWriter{w: w.innermost, count: &w.size}, bufferSize)
	w.addLayer(buffered, buffered.Flush)
	if layers.Parity != 0 {
		protected, err := parity.NewWriter(buffered, layers.Parity)
		if err != nil {
			return nil, err
		}
		w.addLayer(protected, protected.Close)
	}
	return w, nil
}

func (w *Writer) addFiles(partSize int64, create func(part int) (Output, error)) error {
	if partSize == 0 {
		file, err := create(0)
		w.innermost = file
		return err
	}
	split, err := parts.NewWriter(partSize, func(part int) (io.WriterAt, error) {
		w.parts = part
		return create(part)
	})
	if err != nil {
		return err
	}
	w.addLayer(split, split.Close)
	return nil
}

func (w *Writer) addLayer(layer io.Writer, flush func() error) {
	w.innermost = layer
	w.flushes = append(w.flushes, flush)
}

func (w *Writer) Write(p []byte) (int, error) { return w.innermost.Write(p) }

// Close writes what the layers hold back. It does not close the files.
func (w *Writer) Close() error {
	flushes := w.flushes
	w.flushes = nil
	for _, flush := range slices.Backward(flushes) {
		if err := flush(); err != nil {
			return err
		}
	}
	return nil
}

// Size returns the length of all the files together, once the writer is closed.
func (w *Writer) Size() int64 { return w.size + int64(w.parts)*2*parts.LabelSize }

// Parts returns the number of parts, or 0 if the file is not split.
func (w *Writer) Parts() int { return w.parts }

type countingWriter struct {
	w     io.Writer
	count *int64
}

func (c countingWriter) Write(p []byte) (int, error) {
	n, err := c.w.Write(p)
	*c.count += int64(n)
	return n, err
}
