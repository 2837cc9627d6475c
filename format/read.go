package format

import (
	"bufio"
	"io"
	"slices"
)

// ReadFull is [io.ReadFull] for which the end of the input is no error, so that
// a reader's own io.ErrUnexpectedEOF is never taken for a clean end.
func ReadFull(r io.Reader, p []byte) (n int, err error) {
	for n < len(p) && err == nil {
		var got int
		got, err = r.Read(p[n:])
		n += got
	}
	if err == io.EOF {
		err = nil
	}
	return n, err
}

// ReadUpTo appends to buf until it is size long or the input ends. The buffer
// grows as data arrives, so size may be a mere claim.
func ReadUpTo(r io.Reader, buf []byte, size int) ([]byte, error) {
	for len(buf) < size {
		buf = slices.Grow(buf, min(size-len(buf), max(3*len(buf), 1<<20)))
		room := buf[len(buf):min(size, cap(buf))]
		n, err := ReadFull(r, room)
		buf = buf[:len(buf)+n]
		if err != nil || n < len(room) {
			return buf, err
		}
	}
	return buf, nil
}

// Sniff returns the format of the file of the given kind that r is about to read.
func Sniff(r *bufio.Reader, want Kind) (Format, error) {
	head, err := r.Peek(HeadSize)
	if err != nil && err != io.EOF {
		return "", err
	}
	return Expect(want, head)
}

// ReadAt fills p from an input that was long enough when it was measured.
func ReadAt(r io.ReaderAt, p []byte, offset int64) error {
	if len(p) == 0 {
		return nil
	}
	n, err := r.ReadAt(p, offset)
	switch {
	case n == len(p) && (err == nil || err == io.EOF):
		return nil
	case err == nil || err == io.EOF:
		return ErrChanged
	}
	return err
}

// Tail returns up to n last bytes of an input of the given size, or nil if it cannot.
func Tail(r io.ReaderAt, size int64, n int) []byte {
	tail := make([]byte, max(min(size, int64(n)), 0))
	if len(tail) == 0 || ReadAt(r, tail, size-int64(len(tail))) != nil {
		return nil
	}
	return tail
}
