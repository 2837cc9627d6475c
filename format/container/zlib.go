package container

import (
	"encoding/binary"

	"rd/format/deflate"
)

// A zlib header, from RFC 1950, has only two bytes. Random data has one every few thousand, so the stream itself must bear it out.
const (
	zlibHeaderSize = 2
	// zlibUsual is the first byte for a window of 32 KiB.
	zlibUsual = 0x78
	// shortestZlib keeps chance from making up a whole stream. A shorter one would hardly pay for its place in a signature.
	shortestZlib = 256
	// zlibProbeSize is enough for the longest header of a block, and some tokens.
	zlibProbeSize = 512
)

func isZlibHeader(head []byte) bool {
	const methodBits, deflated, divisor = 0x0f, 8, 31
	return head[0]&methodBits == deflated && binary.BigEndian.Uint16(head)%divisor == 0
}

// mayBeZlib is a quick look at the bytes from a header on, which nearly all false starts fail.
func mayBeZlib(head []byte) bool {
	const stored, fixed, dynamic = 0, 1, 2
	if len(head) < zlibHeaderSize+shortestZlib {
		return false
	}
	stream := head[zlibHeaderSize:]
	switch stream[0] >> 1 & 3 {
	case stored:
		return stream[0] < 8 && binary.LittleEndian.Uint16(stream[1:]) == ^binary.LittleEndian.Uint16(stream[3:])
	case fixed: // any bytes decode for a while, so a rare header is likelier to be chance
		return head[0] == zlibUsual
	case dynamic:
		return hasCompleteCode(stream)
	}
	return false
}

// hasCompleteCode reports whether a dynamic block's code for code lengths uses every bit string, as any compressor's does.
func hasCompleteCode(block []byte) bool {
	const countAt, lengthsAt, fewest, longest = 13, 17, 4, 7 // in bits
	count := fewest + binary.LittleEndian.Uint32(block)>>countAt&15
	lengths := binary.LittleEndian.Uint64(block[lengthsAt/8:]) >> (lengthsAt % 8)
	used := 0
	for range count {
		if length := lengths & 7; length > 0 {
			used += 1 << (longest - length)
		}
		lengths >>= 3
	}
	return used == 1<<longest
}

// A zlibProbe decodes the start of streams. The zero value is ready for use.
type zlibProbe struct{ plain []byte }

// passes reports whether the bytes from a header on, which [mayBeZlib] accepts, start a stream that is worth opening.
func (z *zlibProbe) passes(head []byte) bool {
	const enough = 2 << 10
	stream := head[zlibHeaderSize:min(len(head), zlibProbeSize)]
	isFixed := stream[0]>>1&3 == 1
	var inflater deflate.Inflater
	z.plain = z.plain[:0]
	for {
		plain, stop, err := inflater.Inflate(z.plain, stream[inflater.Position().Bit/8:], enough)
		z.plain = plain
		switch packed := int(inflater.Position().Bit / 8); {
		case err != nil:
			return false
		case stop == deflate.StreamEnd:
			return packed >= shortestZlib
		case stop != deflate.BlockEnd: // what only has literals is likelier to be text that repeats
			return !isFixed || len(plain) > packed
		}
	}
}
