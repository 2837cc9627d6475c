package format

import (
	"bufio"
	"io"
	"slices"
)

// ReadFull is [io.ReadFull] for which the end of the input is no error, so that
// a reader's own io.ErrUnexpectedEOF is never taken for a clean end.
func ReadFull(r io.Reader, p []byte) (n int, err error) {
	for n < len(p) {
		got, err := r.Read(p[n:])
		n += got
		if err == io.EOF {
			break
		}
		if err != nil {
			return n, err
		}
	}
	return n, nil
}

// ReadUpTo appends to buf until it is size long or the input ends. The buffer
// grows as data arrives, so size may be a mere claim.
func ReadUpTo(r io.Reader, buf []byte, size int) ([]byte, error) {
	const firstStep = 1 << 20
	for len(buf) < size {
		step := max(3*len(buf), firstStep)
		buf = slices.Grow(buf, min(step, size-len(buf)))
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
	if err != nil && err != io.EOF {
		return err
	}
	if n != len(p) {
		return ErrChanged
	}
	return nil
}

// Tail returns up to n last bytes of an input of the given size, or nil if it cannot.
func Tail(r io.ReaderAt, size int64, n int) []byte {
	length := min(size, int64(n))
	if length <= 0 {
		return nil
	}
	tail := make([]byte, length)
	if err := ReadAt(r, tail, size-length); err != nil {
		return nil
	}
	return tail
}
