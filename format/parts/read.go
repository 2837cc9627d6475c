package parts

import "io"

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
		number := int(offset/r.Capacity) + 1
		within := offset % r.Capacity
		part, err := r.Part(number)
		if err != nil {
			return done, err
		}
		want := int(min(int64(len(p)-done), r.Share(number)-within))
		n, err := part.ReadAt(p[done:done+want], LabelSize+within)
		done += n
		offset += int64(n)
		if n < want {
			if err == io.EOF {
				return done, io.ErrUnexpectedEOF
			}
			return done, err
		}
	}
	return done, nil
}
