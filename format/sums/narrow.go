package sums

import "encoding/binary"

// On data with structure, the low bits of a RabinKarp sum tell little, and patterns
// of signs defeat all of them. Where records are short, a scheme therefore keeps only
// as many bits of the weak sum as the search needs, and fills the rest of its four
// bytes from the strong sum, whose bits count on any data.

// WeakSize is the room that a record has for the weak sum.
const WeakSize = 4

// narrowNames are the names that a header has for RabinKarp, by the bits traded.
var narrowNames = map[int]string{8: "rabinkarp/24", 12: "rabinkarp/20"}

// Narrowed returns s with as many bits traded as suit its sum size.
func (s Scheme) Narrowed() Scheme {
	switch {
	case s.Weak != RabinKarp || s.SumSize > 3:
		s.TradedBits = 0
	case s.SumSize == 3: // there are many blocks, which the search needs more bits to tell apart
		s.TradedBits = 8
	default:
		s.TradedBits = 12
	}
	return s
}

// StrongBits returns how many bits of its strong sum every record has.
func (s Scheme) StrongBits() int { return s.TradedBits + 8*s.SumSize }

// WeakSum returns what the scheme keeps of a block's weak sum.
func (s Scheme) WeakSum(block []byte) uint32 { return s.Narrow(s.Weak.Sum(block)) }

// Narrow returns what the scheme keeps of a weak sum. One more step carries the
// block's last byte into the high bits.
func (s Scheme) Narrow(sum uint32) uint32 {
	if s.TradedBits == 0 {
		return sum
	}
	return sum * multiplier >> s.TradedBits
}

// NarrowAll applies [Scheme.Narrow] in place.
func (s Scheme) NarrowAll(weak []uint32) {
	if s.TradedBits == 0 {
		return
	}
	for i := narrowVector(weak, s.TradedBits); i < len(weak); i++ {
		weak[i] = s.Narrow(weak[i])
	}
}

// TradedSize returns how many bytes of a strong sum go into the room of the weak one.
func (s Scheme) TradedSize() int {
	if s.TradedBits == 0 {
		return 0
	}
	return 2
}

// TrimStrong clears those bits at the start of a strong sum that a record has no room for.
func (s Scheme) TrimStrong(sum []byte) {
	if s.TradedBits > 0 {
		sum[0] &= 1<<(s.TradedBits-8) - 1
	}
}

// AppendRecord appends a block's record, with sumSize bytes after the weak sum's room.
func (s Scheme) AppendRecord(dst []byte, weak uint32, strong *Sum, sumSize int) []byte {
	traded := uint32(binary.BigEndian.Uint16(strong[:])) & (1<<s.TradedBits - 1)
	dst = binary.BigEndian.AppendUint32(dst, weak<<s.TradedBits|traded)
	return append(dst, strong[s.TradedSize():][:sumSize]...)
}

// SplitRecord returns the sums in a record. The strong one is yet to be trimmed.
func (s Scheme) SplitRecord(record []byte) (weak uint32, strong []byte) {
	return binary.BigEndian.Uint32(record) >> s.TradedBits, record[WeakSize-s.TradedSize():]
}
