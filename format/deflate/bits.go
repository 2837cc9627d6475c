package deflate

import "encoding/binary"

// peekSize is how many bits [bitReader.peek] returns at least. Any token takes fewer.
const peekSize = 57

// A bitReader reads bits, lowest first. Past the end there are zeros.
type bitReader struct {
	src []byte
	at  int // in bits
}

func (r *bitReader) peek() uint64 {
	if i := r.at >> 3; i+8 <= len(r.src) {
		return binary.LittleEndian.Uint64(r.src[i:]) >> (r.at & 7)
	}
	return r.peekNearEnd()
}

func (r *bitReader) peekNearEnd() uint64 {
	var word [8]byte
	copy(word[:], r.src[min(r.at>>3, len(r.src)):])
	return binary.LittleEndian.Uint64(word[:]) >> (r.at & 7)
}

// read returns the next count bits, of which there may be up to 16.
func (r *bitReader) read(count int) int {
	value := r.peek() & (1<<count - 1)
	r.at += count
	return int(value)
}

// left returns how many bits there are yet, below 0 if more than all have been read.
func (r *bitReader) left() int { return 8*len(r.src) - r.at }

// padding returns how many bits there are up to the next whole byte.
func padding(bits int) int { return -bits & 7 }

// A bitWriter appends bits, lowest first.
type bitWriter struct {
	dst     []byte
	pending uint64
	count   int // of the pending bits, fewer than 32 between calls
}

// write appends the low count bits of value, which has no others. There may be up to 32.
func (w *bitWriter) write(value, count int) {
	w.pending |= uint64(uint32(value)) << (w.count & 63)
	w.count += count
	if w.count >= 32 {
		w.dst = binary.LittleEndian.AppendUint32(w.dst, uint32(w.pending))
		w.pending >>= 32
		w.count -= 32
	}
}

// copyBits appends the next count bits of r.
func (w *bitWriter) copyBits(r *bitReader, count int) {
	for ; count > 0; count -= 16 {
		w.write(r.read(min(count, 16)), min(count, 16))
	}
}

// flush returns all that has been written, with zeros up to a whole byte.
func (w *bitWriter) flush() []byte {
	for ; w.count > 0; w.count -= 8 {
		w.dst = append(w.dst, byte(w.pending))
		w.pending >>= 8
	}
	w.count = 0
	return w.dst
}
