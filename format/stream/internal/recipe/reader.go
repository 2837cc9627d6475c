package recipe

import (
	"rd/format/stream/internal/lz"
)

// A Reader decompresses one stream after another, unit by unit.
type Reader struct {
	syntax  lz.Syntax
	history lz.History
	progress
}

// progress is how far a reader has come.
type progress struct {
	hasHeader bool
	filter    lz.Filter // may be nil
	// resolved is how much of the stream is known with the filter undone. It lags a few bytes behind the history.
	resolved int64
}

// Reset starts a stream, whose syntax is new.
func (r *Reader) Reset(syntax lz.Syntax) {
	r.syntax = syntax
	r.progress = progress{}
}

// IsTrailer reports whether the unit with this first byte may do no more than end the stream.
func (r *Reader) IsTrailer(first byte) bool { return r.syntax.IsTrailer(first) }

// Window returns the stream's window, or 0 before its header has been read.
func (r *Reader) Window() int { return r.history.Window }

// Read appends the bytes of the next unit to dst. It returns how much of src it has used, which
// includes the stream's header. With [lz.ErrShort], that is nothing.
func (r *Reader) Read(dst, src []byte) (_ []byte, used int, isLast bool, err error) {
	used, isLast, err = r.decode(src, nil)
	if err != nil {
		return dst, 0, false, err
	}
	return r.resolve(dst, isLast), used, isLast, nil
}

// decode adds the next unit to the history.
func (r *Reader) decode(src []byte, unit *lz.Unit) (used int, isLast bool, err error) {
	headerSize, err := r.readHeader(src)
	if err != nil {
		return 0, false, err
	}
	used, isLast, err = r.syntax.Decode(src[headerSize:], &r.history, unit)
	r.hasHeader = r.hasHeader || err == nil
	return headerSize + used, isLast, err
}

// readHeader returns the size of the header at the start of src, which is 0 if the stream has begun.
func (r *Reader) readHeader(src []byte) (size int, err error) {
	if r.hasHeader {
		return 0, nil
	}
	header, err := r.syntax.ReadHeader(src)
	r.history.Reset(header.Window)
	r.filter = header.Filter
	return header.Size, err
}

// resolve appends what is new in the history to dst, with the filter undone.
func (r *Reader) resolve(dst []byte, isLast bool) []byte {
	start := len(dst)
	dst = append(dst, r.history.Data[r.resolved-r.history.Offset:]...)
	if r.filter != nil {
		var done int
		done, r.filter = r.filter.Convert(dst[start:], r.resolved, true)
		if !isLast {
			dst = dst[:start+done]
		}
	}
	r.resolved += int64(len(dst) - start)
	return dst
}

// A mark is a place between two units that a reader can go back to, as long as its history has the window.
type mark struct {
	syntax lz.Syntax
	end    int64 // of the history
	progress
}

func (r *Reader) mark() mark {
	return mark{syntax: r.syntax.Clone(), end: r.history.End(), progress: r.progress}
}

func (r *Reader) rewind(m mark) {
	r.syntax = m.syntax
	r.progress = m.progress
	r.cutHistory(m.end)
}

func (r *Reader) cutHistory(end int64) { r.history.Data = r.history.Data[:end-r.history.Offset] }
