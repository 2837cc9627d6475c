package zstd

import (
	"encoding/binary"
	"math/bits"
)

// Bits are written from the low end of each byte, and end with a 1. They are read backwards from there.

// A bitReader reads zeros once it has passed the start.
type bitReader struct {
	padded []byte // has padding on both sides
	at     int    // the bits below this are unread, the padding's too
}

const paddingSize = 8

// newBitReader copies src to a buffer. It fails if there is no end.
func newBitReader(src []byte, buffer *[]byte) (r bitReader, ok bool) {
	if len(src) == 0 || src[len(src)-1] == 0 {
		return r, false
	}
	var padding [paddingSize]byte
	*buffer = append(append(append((*buffer)[:0], padding[:]...), src...), padding[:]...)
	return bitReader{padded: *buffer, at: 8*(paddingSize+len(src)-1) + bits.Len8(src[len(src)-1]) - 1}, true
}

// left returns how many bits are unread, and is below 0 after too many.
func (r *bitReader) left() int { return r.at - 8*paddingSize }

// peek returns up to 56 next bits.
func (r *bitReader) peek(count int) uint64 {
	start := uint(max(r.at-count, 0))
	return binary.LittleEndian.Uint64(r.padded[start/8:]) >> (start % 8) & (1<<(count&63) - 1)
}

func (r *bitReader) read(count int) uint32 {
	value := r.peek(count)
	r.at -= count
	return uint32(value)
}

type bitWriter struct {
	dst     []byte
	pending uint64
	count   uint
}

// write takes up to 32 bits.
func (w *bitWriter) write(value uint32, count uint) {
	w.pending |= uint64(value) << (w.count & 63)
	if w.count += count; w.count >= 32 {
		w.dst = binary.LittleEndian.AppendUint32(w.dst, uint32(w.pending))
		w.pending >>= 32
		w.count -= 32
	}
}

// end returns dst with all the bits.
func (w *bitWriter) end() []byte {
	w.write(1, 1)
	return binary.LittleEndian.AppendUint32(w.dst, uint32(w.pending))[:len(w.dst)+int(w.count+7)/8]
}
