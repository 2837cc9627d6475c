package xz

import (
	"encoding/binary"

	"rd/format/stream/internal/lz"
)

// A rangeDecoder reads the bits of one chunk. Past the end it reads zeros.
type rangeDecoder struct {
	width, code uint32
	taken       int
	src         []byte
}

// The width of a range is kept at least this.
const leastWidth = 1 << 24

func (d *rangeDecoder) refill() {
	if d.width < leastWidth {
		d.width <<= 8
		d.code <<= 8
		if d.taken < len(d.src) {
			d.code |= uint32(d.src[d.taken])
		}
		d.taken++
	}
}

// narrow decodes a bit without a branch, since most cannot be predicted. It returns a mask of ones for a 1.
func narrow(width, code uint32, p *probability) (newWidth, newCode, mask uint32) {
	chance := uint32(*p)
	bound := width >> probabilityBits * chance
	mask = uint32((int64(bound) - 1 - int64(code)) >> 63)
	*p = learn(chance, mask)
	return bound + (width-2*bound)&mask, code - bound&mask, mask
}

// learn returns a chance after a bit, which is given as a mask.
func learn(chance, mask uint32) probability {
	const towardsZero = certain - (1<<learningShift - 1) // rounds the step like that towards one
	return probability(int32(chance) - int32(chance-towardsZero&^mask)>>learningShift)
}

func (d *rangeDecoder) isSet(p *probability) bool {
	d.refill()
	var mask uint32
	d.width, d.code, mask = narrow(d.width, d.code, p)
	return mask != 0
}

// tree reads so many bits, the highest first.
func (d *rangeDecoder) tree(probabilities []probability, bitCount int) uint32 {
	var mask uint32
	node := uint32(1)
	for range bitCount {
		d.refill()
		d.width, d.code, mask = narrow(d.width, d.code, &probabilities[node])
		node = node<<1 - mask
	}
	return node - 1<<bitCount
}

// reversed reads so many bits, the lowest first.
func (d *rangeDecoder) reversed(probabilities []probability, bitCount int) uint32 {
	return reverse(d.tree(probabilities, bitCount), bitCount)
}

// direct reads so many bits that have no model.
func (d *rangeDecoder) direct(bitCount int) (value uint32) {
	for range bitCount {
		d.refill()
		d.width >>= 1
		mask := uint32((int64(d.width) - 1 - int64(d.code)) >> 63)
		d.code -= d.width & mask
		value = value<<1 - mask
	}
	return value
}

func (d *rangeDecoder) literal(l *literalModel, w literalWalk) byte {
	var mask uint32
	for !w.isDone() {
		d.refill()
		d.width, d.code, mask = narrow(d.width, d.code, &l[w.index()])
		w = w.next(-mask)
	}
	return byte(w.node)
}

func (d *rangeDecoder) length(l *lengthModel, phase int) int {
	l.uses[phase]++
	switch {
	case !d.isSet(&l.isPastLow):
		return shortestMatch + int(d.tree(l.low[phase][:], lowLengthBits))
	case !d.isSet(&l.isPastMiddle):
		return firstMiddle + int(d.tree(l.middle[phase][:], lowLengthBits))
	}
	return firstHigh + int(d.tree(l.high[:], highLengthBits))
}

// offset reads a distance, less 1.
func (d *rangeDecoder) offset(m *model, length int) uint32 {
	r := d.tree(m.ranges[classOf(length)][:], rangeBits)
	if r < exactRanges {
		return r
	}
	start, bitCount := extentOf(r)
	if r < modelledRanges {
		return start + d.reversed(m.middleTree(r), bitCount)
	}
	start += d.direct(bitCount-alignBits) << alignBits
	return start + d.reversed(m.lowBits[:], alignBits)
}

// match reads a token that is known to be one.
func (d *rangeDecoder) match(m *model, phase int) lz.Token {
	const tooFar = 1 << 30 // and still an int anywhere
	if !d.isSet(&m.isRecent[m.state]) {
		length := d.length(&m.spelledLength, phase)
		return lz.Token{Length: length, Distance: int(min(d.offset(m, length), tooFar)) + 1, Slot: lz.Spelled}
	}
	slot := 0
	for slot < len(m.isPast) && d.isSet(&m.isPast[slot][m.state]) {
		slot++
	}
	if slot == 0 && !d.isSet(&m.isLong[m.state][phase]) {
		return lz.Token{Length: 1, Distance: m.recent[0]}
	}
	return lz.Token{Length: d.length(&m.recentLength, phase), Distance: m.recent[slot], Slot: slot}
}

// decode fills data from a place on, and reports whether src was just the code for that.
func (m *model) decode(data []byte, at int, dict dictionary, src []byte, unit *lz.Unit) bool {
	const startSize = 5
	if len(src) < startSize || src[0] != 0 {
		return false
	}
	d := rangeDecoder{width: 1<<32 - 1, code: binary.BigEndian.Uint32(src[1:]), taken: startSize, src: src}
	for at < len(data) && d.taken <= len(src) {
		phase := m.phaseAt(dict, at)
		if !d.isSet(&m.isMatch[m.state][phase]) {
			data[at] = d.literal(m.literalAt(dict, data, at), walkLiteral(data, at, m.state.followsMatch(), m.recent[0]))
			m.state = m.state.afterLiteral()
			at++
			if unit != nil {
				unit.AddLiterals(1)
			}
			continue
		}
		t := d.match(m, phase)
		if !dict.has(at, t.Distance) || t.Length > len(data)-at {
			return false
		}
		m.pass(t)
		lz.Repeat(data, at, t.Length, t.Distance)
		at += t.Length
		if unit != nil {
			unit.Tokens = append(unit.Tokens, t)
		}
	}
	d.refill()
	return d.taken == len(src) && d.code == 0
}
