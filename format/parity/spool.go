package parity

import (
	"io"
	"os"

	"rd/format"
)

const (
	// smallSize is how much a reader holds in memory without looking for another way.
	smallSize = 4 << 20

	spoolBlockSize = 64 << 10
)

// A spool keeps a stretch of a file that cannot be read again. A large one goes to
// a temporary file, and into memory only as far as that fails.
type spool struct {
	Stretch
	file   *os.File
	inFile int64    // how many of the first bytes
	blocks [][]byte // the rest; they are kept for the next stretch
}

// fill reads a stretch that r is at the start of, or as much of it as there is.
func (s *spool) fill(r io.Reader, want Stretch) error {
	s.release()
	s.Stretch = Stretch{Start: want.Start, End: want.Start}
	if want.End-want.Start > smallSize {
		s.createFile()
	}
	for used := 0; s.End < want.End; {
		if used == len(s.blocks) {
			s.blocks = append(s.blocks, make([]byte, spoolBlockSize))
		}
		block := s.blocks[used][:min(spoolBlockSize, want.End-s.End)]
		n, err := format.ReadFull(r, block)
		s.End += int64(n)
		if used > 0 || !s.appendToFile(block[:n]) {
			used++
		}
		if err != nil || n < len(block) {
			return err
		}
	}
	return nil
}

func (s *spool) createFile() {
	file, err := os.CreateTemp("", "rd-repair-")
	if err != nil {
		return
	}
	s.file = file
	os.Remove(file.Name()) // so that a killed run leaves nothing, where the system allows
}

func (s *spool) appendToFile(p []byte) bool {
	if s.file == nil {
		return false
	}
	if _, err := s.file.Write(p); err != nil {
		return false
	}
	s.inFile += int64(len(p))
	return true
}

// ReadAt takes offsets in the file that the stretch came from.
func (s *spool) ReadAt(p []byte, offset int64) (done int, err error) {
	for done < len(p) {
		if offset < s.Start || offset >= s.End {
			return done, io.EOF
		}
		want := int(min(int64(len(p)-done), s.End-offset))
		n, err := s.readPiece(p[done:done+want], offset-s.Start)
		done += n
		offset += int64(n)
		if err != nil {
			return done, err
		}
	}
	return done, nil
}

func (s *spool) readPiece(p []byte, at int64) (int, error) {
	if at < s.inFile {
		n, err := s.file.ReadAt(p[:min(int64(len(p)), s.inFile-at)], at)
		return n, format.Cannot("read", "a temporary file in "+os.TempDir(), err)
	}
	at -= s.inFile
	return copy(p, s.blocks[at/spoolBlockSize][at%spoolBlockSize:]), nil
}

// release gives up the temporary file, if there is one.
func (s *spool) release() {
	if s.file == nil {
		return
	}
	s.file.Close()
	os.Remove(s.file.Name())
	s.file = nil
	s.inFile = 0
}
