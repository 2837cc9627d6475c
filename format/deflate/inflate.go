package deflate

import (
	"encoding/binary"
	"slices"
)

// A Stop says why [Inflater.Inflate] has returned.
type Stop int

// The reasons.
const (
	NeedsInput Stop = iota // the next token or header is not whole
	Full
	BlockEnd
	StreamEnd
)

// An Inflater unpacks a stream in steps. It keeps no packed or plain bytes, so a copy
// of it can go on from the same place. The zero value is at the start of a stream.
type Inflater struct{ position Position }

// Position returns how far it has come.
func (f *Inflater) Position() Position { return f.position }

// Inflate appends plain bytes to dst, until that has at least limit bytes or a block
// ends. Dst must end with the window, and src start with the byte that holds the next bit.
func (f *Inflater) Inflate(dst, src []byte, limit int) ([]byte, Stop, error) {
	p := &f.position
	r := bitReader{src: src, at: int(p.Bit % 8)}
	before := len(dst)
	dst, stop, err := f.step(slices.Grow(dst, max(limit-len(dst), 0)+Slack), &r, limit)
	p.Bit += int64(r.at) - p.Bit%8
	p.Plain += int64(len(dst) - before)
	if stop == BlockEnd {
		if p.block.final {
			stop = StreamEnd
		}
		p.block = nil
	}
	return dst, stop, err
}

func (f *Inflater) step(dst []byte, r *bitReader, limit int) ([]byte, Stop, error) {
	p := &f.position
	if p.block == nil {
		ahead := *r
		b, storedSize, ok := readBlock(&ahead)
		if ahead.left() < 0 {
			return dst, NeedsInput, nil
		}
		if !ok {
			return dst, NeedsInput, ErrInvalid
		}
		*r = ahead
		p.block = b
		p.storedLeft = storedSize
	}
	if p.block.kind == storedBlock {
		dst, stop := f.copyStored(dst, r, limit)
		return dst, stop, nil
	}
	streamStart := len(dst) - int(min(p.Plain, int64(len(dst))))
	return p.block.codes.inflate(dst, r, streamStart, limit)
}

func (f *Inflater) copyStored(dst []byte, r *bitReader, limit int) ([]byte, Stop) {
	size := min(f.position.storedLeft, r.left()/8, max(limit-len(dst), 0))
	dst = append(dst, r.src[r.at/8:][:size]...)
	r.at += 8 * size
	f.position.storedLeft -= size
	switch {
	case f.position.storedLeft == 0:
		return dst, BlockEnd
	case len(dst) >= limit:
		return dst, Full
	}
	return dst, NeedsInput
}

// inflate decodes tokens into dst, which has room up to limit and [Slack] more. No match
// may reach before streamStart.
func (c *blockCodes) inflate(dst []byte, r *bitReader, streamStart, limit int) ([]byte, Stop, error) {
	buf := dst[:cap(dst)]
	end := len(dst)
	for end < limit {
		if end = c.inflateFast(buf, end, r, streamStart, limit); end >= limit {
			break
		}
		bits := r.peek()
		e := c.literals.decode(bits)
		if e.kind() == plainEntry && e.length() <= r.left() {
			buf[end] = byte(e.value())
			end++
			r.at += e.length()
			continue
		}
		t, taken := c.readMatch(e, bits)
		if taken == 0 || taken > r.left() || int(t.distance) > end-streamStart {
			stop, err := stopAt(r, e)
			return buf[:end], stop, err
		}
		r.at += taken
		repeat(buf, end, int(t.distance), t.size())
		end += t.size()
	}
	return buf[:end], Full, nil
}

// inflateFast fills buf from end on with the usual tokens, and returns the new end. It leaves the
// end of the block or of the input, and anything that is invalid, to its caller.
func (c *blockCodes) inflateFast(buf []byte, end int, r *bitReader, streamStart, limit int) int {
	src, at := r.src, uint(r.at)
	for end < limit && at/8+8 <= uint(len(src)) {
		bits := binary.LittleEndian.Uint64(src[at/8:]) >> (at % 8)
		e := c.literals.decode(bits)
		if e.kind() == plainEntry {
			// One load has the bits of three literals.
			for left := min(3, limit-end); left > 0 && e.kind() == plainEntry; left-- {
				buf[end] = byte(e.value())
				end++
				at += uint(e.length())
				bits >>= e.length()
				e = c.literals.short[bits%(1<<shortBits)]
			}
			continue
		}
		length, taken := e.read(bits)
		bits >>= taken & 63
		far := c.distances.decode(bits)
		distance, more := far.read(bits)
		if e.kind() != spanEntry || far.kind() != spanEntry || distance > end-streamStart {
			break
		}
		at += uint(taken + more)
		if distance >= length && length <= shortMatch {
			*(*[shortMatch]byte)(buf[end:]) = [shortMatch]byte(buf[end-distance:])
		} else {
			repeat(buf, end, distance, length)
		}
		end += length
	}
	r.at = int(at)
	return end
}

// shortMatch is how many bytes one instruction can move.
const shortMatch = 16

// stopAt says why the token that starts with e cannot be made.
func stopAt(r *bitReader, e entry) (Stop, error) {
	if e.kind() == endEntry && e.length() <= r.left() {
		r.at += e.length()
		return BlockEnd, nil
	}
	if r.left() < peekSize { // the zeros past the end may be to blame
		return NeedsInput, nil
	}
	return NeedsInput, ErrInvalid
}

// repeat makes a match at buf[at:]. It may write up to a word more.
func repeat(buf []byte, at, distance, size int) {
	const word = 8
	if distance >= word {
		for end := at + size; at < end; at += word {
			binary.LittleEndian.PutUint64(buf[at:], binary.LittleEndian.Uint64(buf[at-distance:]))
		}
		return
	}
	from := at - distance
	for end := at + size; at < end; {
		at += copy(buf[at:end], buf[from:at])
	}
}
