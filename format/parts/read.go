package parts

import (
	"io"
)

// A Reader joins the parts of a set.
type Reader struct {
	Set
	// Part returns part n. What it returned before is no longer used.
	Part func(n int) (io.ReaderAt, error)
}

// ReadAt reads the stream. Where a part is too short it fails with [io.ErrUnexpectedEOF].
func (r Reader) ReadAt(p []byte, offset int64) (done int, err error) {
	for done < len(p) {
		if offset >= r.Size {
			return done, io.EOF
		}
		number, within := int(offset/r.Capacity)+1, offset%r.Capacity
		part, err := r.Part(number)
		if err != nil {
			return done, err
		}
		some := p[done:][:min(int64(len(p)-done), r.Share(number)-within)]
		n, err := part.ReadAt(some, LabelSize+within)
		if done, offset = done+n, offset+int64(n); n < len(some) {
			if err == io.EOF {
				err = io.ErrUnexpectedEOF
			}
			return done, err
		}
	}
	return done, nil
}
