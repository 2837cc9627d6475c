// Package arith has binary arithmetic coding, and the counters and odds that predict its bits. All
// of it is in integers, as docs/internals/mixing.md lays down.
package arith

// An interval is the codes that the bits so far leave possible, less the bytes already settled.
type interval struct{ low, high uint32 }

var allCodes = interval{high: 1<<32 - 1}

// split returns the highest code that stands for a 1, given its chance.
func (i *interval) split(chance int32) uint32 {
	return i.low + uint32(uint64(i.high-i.low)*uint64(chance)>>ChanceBits)
}

func (i *interval) narrow(split uint32, bit int) {
	if bit == 1 {
		i.high = split
	} else {
		i.low = split + 1
	}
}

// isSettled reports whether all the codes have the same first byte.
func (i *interval) isSettled() bool { return (i.low^i.high)>>24 == 0 }

// shift drops that byte.
func (i *interval) shift() {
	i.low <<= 8
	i.high = i.high<<8 | 0xff
}

// An Encoder turns bits into bytes.
type Encoder struct {
	codes interval
	dst   []byte
}

// NewEncoder returns an encoder that appends to dst.
func NewEncoder(dst []byte) Encoder { return Encoder{codes: allCodes, dst: dst} }

// Encode adds a bit, given the chance that it is a 1.
func (e *Encoder) Encode(bit int, chance int32) {
	e.codes.narrow(e.codes.split(chance), bit)
	for ; e.codes.isSettled(); e.codes.shift() {
		e.dst = append(e.dst, byte(e.codes.low>>24))
	}
}

// Len returns the length of dst so far.
func (e *Encoder) Len() int { return len(e.dst) }

// Finish returns dst with all the bytes.
func (e *Encoder) Finish() []byte {
	return append(e.dst, byte(e.codes.high>>24)) // with zeros after it, this is one of the codes
}

// A Decoder reads what an [Encoder] wrote.
type Decoder struct {
	codes interval
	code  uint32
	src   []byte
	taken int
}

const codeSize = 4

// NewDecoder returns a decoder of src.
func NewDecoder(src []byte) Decoder {
	d := Decoder{codes: allCodes, src: src}
	for range codeSize {
		d.take()
	}
	return d
}

func (d *Decoder) take() {
	d.code <<= 8
	if d.taken < len(d.src) {
		d.code |= uint32(d.src[d.taken])
	}
	d.taken++
}

// Decode returns the next bit, given the chance that it is a 1.
func (d *Decoder) Decode(chance int32) (bit int) {
	split := d.codes.split(chance)
	if d.code <= split {
		bit = 1
	}
	d.codes.narrow(split, bit)
	for ; d.codes.isSettled(); d.codes.shift() {
		d.take()
	}
	return bit
}

// Left returns how many bytes an encoder would not have written for the bits so far. It is
// below 0 once those bits need more bytes than there are.
func (d *Decoder) Left() int { return len(d.src) + codeSize - 1 - d.taken }
