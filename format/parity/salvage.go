package parity

import (
	"errors"
	"io"
	"syscall"
)

// Salvage returns a view of r in which unreadable sectors hold zeros, for a
// [Reader] to repair. A sector is unreadable if the system refuses it, or if r
// answers [io.ErrUnexpectedEOF].
func Salvage(r io.ReaderAt) io.ReaderAt { return salvager{r} }

type salvager struct{ r io.ReaderAt }

const sectorSize = 512

func (s salvager) ReadAt(p []byte, offset int64) (int, error) {
	n, err := s.r.ReadAt(p, offset)
	if errno := syscall.Errno(0); !errors.As(err, &errno) && !errors.Is(err, io.ErrUnexpectedEOF) {
		return n, err
	}
	// Halve at a sector boundary, to lose no more than must be lost.
	half := int((offset+int64(len(p)/2))/sectorSize*sectorSize - offset)
	if half <= 0 {
		half += sectorSize
	}
	if half >= len(p) {
		clear(p)
		return len(p), nil
	}
	if n, err = s.ReadAt(p[:half], offset); err != nil {
		return n, err
	}
	n, err = s.ReadAt(p[half:], offset+int64(half))
	return half + n, err
}
