package xz

import (
	"math/bits"

	"rd/format/stream/internal/lz"
)

// A rangeEncoder writes the bits of one chunk.
type rangeEncoder struct {
	low   uint64 // its bit 32 is a carry into dst
	width uint32
	dst   []byte // has a 0 at the chunk's start, which stops every carry
}

func reverse(value uint32, bitCount int) uint32 { return bits.Reverse32(value) >> (32 - bitCount) }

// shift writes the top byte of low.
func (e *rangeEncoder) shift() {
	for at, carries := len(e.dst)-1, e.low>>32 != 0; carries; at-- {
		e.dst[at]++
		carries = e.dst[at] == 0
	}
	e.dst = append(e.dst, byte(e.low>>24))
	e.low = e.low & (leastWidth - 1) << 8
	e.width <<= 8
}

func (e *rangeEncoder) bit(p *probability, bit uint32) {
	mask := -bit
	bound := e.width >> probabilityBits * uint32(*p)
	*p = learn(uint32(*p), mask)
	e.low += uint64(bound & mask)
	if e.width = bound + (e.width-2*bound)&mask; e.width < leastWidth {
		e.shift()
	}
}

// flag writes a bit, and returns it.
func (e *rangeEncoder) flag(p *probability, isSet bool) bool {
	var bit uint32
	if isSet {
		bit = 1
	}
	e.bit(p, bit)
	return isSet
}

func (e *rangeEncoder) tree(probabilities []probability, value uint32, bitCount int) {
	value |= 1 << bitCount
	for place := bitCount; place > 0; place-- {
		e.bit(&probabilities[value>>place], value>>(place-1)&1)
	}
}

func (e *rangeEncoder) direct(value uint32, bitCount int) {
	for place := bitCount - 1; place >= 0; place-- {
		e.width >>= 1
		e.low += uint64(e.width & -(value >> place & 1))
		if e.width < leastWidth {
			e.shift()
		}
	}
}

func (e *rangeEncoder) literal(l *literalModel, w literalWalk, value uint32) {
	for ; !w.isDone(); value <<= 1 {
		bit := value >> 7 & 1
		e.bit(&l[w.index()], bit)
		w = w.next(bit)
	}
}

func (e *rangeEncoder) length(l *lengthModel, phase, length int) {
	l.uses[phase]++
	switch {
	case !e.flag(&l.isPastLow, length >= firstMiddle):
		e.tree(l.low[phase][:], uint32(length-shortestMatch), lowLengthBits)
	case !e.flag(&l.isPastMiddle, length >= firstHigh):
		e.tree(l.middle[phase][:], uint32(length-firstMiddle), lowLengthBits)
	default:
		e.tree(l.high[:], uint32(length-firstHigh), highLengthBits)
	}
}

func (e *rangeEncoder) offset(m *model, length int, offset uint32) {
	r := rangeOf(offset)
	e.tree(m.ranges[classOf(length)][:], r, rangeBits)
	if r < exactRanges {
		return
	}
	start, bitCount := extentOf(r)
	if r < modelledRanges {
		e.tree(m.middleTree(r), reverse(offset-start, bitCount), bitCount)
		return
	}
	e.direct((offset-start)>>alignBits, bitCount-alignBits)
	e.tree(m.lowBits[:], reverse(offset, alignBits), alignBits)
}

func (e *rangeEncoder) match(m *model, phase int, t lz.Token) {
	if !e.flag(&m.isRecent[m.state], t.Slot != lz.Spelled) {
		e.length(&m.spelledLength, phase, t.Length)
		e.offset(m, t.Length, uint32(t.Distance-1))
		return
	}
	for slot := range min(t.Slot+1, len(m.isPast)) {
		e.flag(&m.isPast[slot][m.state], t.Slot > slot)
	}
	if t.Slot > 0 || e.flag(&m.isLong[m.state][phase], t.Length > 1) {
		e.length(&m.recentLength, phase, t.Length)
	}
}

// encode appends the code of the site's tokens.
func (m *model) encode(dst []byte, s *lz.Site, dict dictionary, tokens lz.Source) ([]byte, error) {
	e := rangeEncoder{width: 1<<32 - 1, dst: append(dst, 0)}
	s.Shortest, s.Longest = 1, longestMatch
	for s.At < s.End {
		s.Recent = m.recent
		t, err := tokens.Next(s)
		if err != nil {
			return dst, err
		}
		phase := m.phaseAt(dict, s.At)
		switch {
		case !e.flag(&m.isMatch[m.state][phase], !t.IsLiteral()):
			walk := walkLiteral(s.Data, s.At, m.state.followsMatch(), m.recent[0])
			e.literal(m.literalAt(dict, s.Data, s.At), walk, uint32(s.Data[s.At]))
		case t.Length == 1 && t.Slot != 0, !dict.has(s.At, t.Distance):
			return dst, lz.ErrInvalid
		default:
			e.match(m, phase, t)
		}
		m.pass(t)
		s.At += t.Length
	}
	for range 4 {
		e.shift()
	}
	return e.dst, nil
}
