package parity

import (
	"errors"
	"io"
	"syscall"
)

// Salvage returns a view of r in which unreadable sectors hold zeros, for a
// [Reader] to repair. A sector is unreadable if the system refuses it, or if r
// answers [io.ErrUnexpectedEOF].
func Salvage(r io.ReaderAt) io.ReaderAt { return salvager{r: r} }

type salvager struct{ r io.ReaderAt }

const sectorSize = 512

// ReadAt halves a read that fails, to lose no more than must be lost.
func (s salvager) ReadAt(p []byte, offset int64) (int, error) {
	n, err := s.r.ReadAt(p, offset)
	if !isUnreadable(err) {
		return n, err
	}
	half := middleBoundary(offset, len(p))
	if half >= len(p) { // within one sector
		clear(p)
		return len(p), nil
	}
	n, err = s.ReadAt(p[:half], offset)
	if err != nil {
		return n, err
	}
	n, err = s.ReadAt(p[half:], offset+int64(half))
	return half + n, err
}

func isUnreadable(err error) bool {
	var errno syscall.Errno
	return errors.As(err, &errno) || errors.Is(err, io.ErrUnexpectedEOF)
}

// middleBoundary returns how far after offset a sector starts that is near the
// middle of the next size bytes.
func middleBoundary(offset int64, size int) int {
	middle := offset + int64(size/2)
	boundary := middle / sectorSize * sectorSize
	if boundary <= offset {
		boundary += sectorSize
	}
	return int(boundary - offset)
}
