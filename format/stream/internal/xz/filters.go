package xz

import (
	"encoding/binary"
	"math/bits"

	"rd/format/stream/internal/lz"
)

// The filters turn the distances of calls and jumps into addresses, which repeat more often.

// signed returns what is added to a distance at an address.
func signed(address uint32, undo bool) uint32 {
	if undo {
		return -address
	}
	return address
}

// An x86Filter converts the four bytes after an opcode E8 or E9.
type x86Filter struct {
	base uint32 // the address of the stream
	// passed has bit n set if the byte n+1 before the next one was such an opcode, and was left alone.
	// In nearby it is set if that opcode's distance was a near one, too.
	passed, nearby uint8
}

// isNear reports whether the top byte of a distance is that of a small one.
func isNear(top byte) bool { return top == 0 || top == 0xff }

func (f x86Filter) Convert(data []byte, position int64, undo bool) (done int, next lz.Filter) {
	const size, remembered = 5, 0b111
	for done+size <= len(data) {
		var passed, nearby uint8
		if data[done]&0xfe == 0xe8 {
			operand := data[done+1 : done+size]
			if isNear(operand[3]) && f.nearby == 0 && bits.OnesCount8(f.passed) <= 1 {
				done += size
				f.convertOperand(operand, signed(f.base+uint32(position)+uint32(done), undo))
				f.passed = 0
				continue
			}
			passed = 1
			if isNear(operand[3]) {
				nearby = 1
			}
		}
		f.passed = (f.passed<<1 | passed) & remembered
		f.nearby = (f.nearby<<1 | nearby) & remembered
		done++
	}
	return done, f
}

func (f x86Filter) convertOperand(operand []byte, change uint32) {
	value := binary.LittleEndian.Uint32(operand) + change
	if f.passed != 0 { // one byte is also the top of that opcode's distance, which must not become near
		shift := 24 - 8*bits.Len8(f.passed)
		if isNear(byte(value >> shift)) {
			value = (value ^ (1<<(shift+8) - 1)) + change
		}
	}
	binary.LittleEndian.PutUint32(operand, uint32(int32(value<<7)>>7))
}

// An arm64Filter converts the instructions BL and ADRP.
type arm64Filter struct{ base uint32 }

func (f arm64Filter) Convert(data []byte, position int64, undo bool) (done int, next lz.Filter) {
	for ; done+4 <= len(data); done += 4 {
		word := binary.LittleEndian.Uint32(data[done:])
		address := f.base + uint32(position) + uint32(done)
		switch {
		case word&0xfc000000 == 0x94000000:
			word = word&0xfc000000 | (word+signed(address>>2, undo))&0x03ffffff
		case word&0x9f000000 == 0x90000000:
			word = convertPage(word, signed(address>>12, undo))
		}
		binary.LittleEndian.PutUint32(data[done:], word)
	}
	return done, f
}

// convertPage changes an ADRP whose distance in pages fits 18 bits with its sign.
func convertPage(word, change uint32) uint32 {
	const lowBits, highBits = 3 << 29, 0x7ffff << 5
	pages := int32(word&highBits<<8)>>11 | int32(word&lowBits>>29)
	if pages<<14>>14 != pages {
		return word
	}
	converted := uint32((pages + int32(change)) << 14 >> 14)
	return word&^(lowBits|highBits) | converted<<29&lowBits | converted<<3&highBits
}
