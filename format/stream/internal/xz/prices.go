package xz

import (
	"math/bits"

	"rd/format/stream/internal/lz"
)

// A price is a number of bits, in 16ths.
type price = int32

const priceOfBit = 16

// pricesByChance has the price of a bit for each 16 probabilities: that of their middle, as four squarings approximate it.
var pricesByChance = func() (prices [certain / 16]uint8) {
	for i := range prices {
		power, logarithm := uint32(16*i+8), 0
		for range 4 {
			power *= power
			excess := max(bits.Len32(power)-16, 0)
			power >>= excess
			logarithm = 2*logarithm + excess
		}
		prices[i] = uint8(probabilityBits*priceOfBit - 15 - logarithm)
	}
	return prices
}()

func (p probability) priceOf(bit uint32) price {
	return price(pricesByChance[(uint32(p)^-bit)%certain/16])
}

func treePrice(probabilities []probability, value uint32, bitCount int) (sum price) {
	for value |= 1 << bitCount; value > 1; value >>= 1 {
		sum += probabilities[value>>1].priceOf(value & 1)
	}
	return sum
}

func (l *literalModel) priceOf(w literalWalk, value uint32) (sum price) {
	if w.agreeOn == 0 {
		return treePrice(l[:], value, 8)
	}
	for ; !w.isDone(); value <<= 1 {
		bit := value >> 7 & 1
		sum += l[w.index()].priceOf(bit)
		w = w.next(bit)
	}
	return sum
}

// recentPrice returns that of a match at a recent distance, but for its length.
func (m *model) recentPrice(s state, phase, slot int) price {
	sum := m.isMatch[s][phase].priceOf(1) + m.isRecent[s].priceOf(1)
	if slot == 0 {
		return sum + m.isPast[0][s].priceOf(0) + m.isLong[s][phase].priceOf(1)
	}
	for passed := range slot {
		sum += m.isPast[passed][s].priceOf(1)
	}
	if slot < len(m.isPast) {
		sum += m.isPast[slot][s].priceOf(0)
	}
	return sum
}

// shortPrice returns that of a match of one byte.
func (m *model) shortPrice(s state, phase int) price {
	return m.isMatch[s][phase].priceOf(1) + m.isRecent[s].priceOf(1) + m.isPast[0][s].priceOf(0) + m.isLong[s][phase].priceOf(0)
}

// priceLists are the prices of lengths and distances. Like those of liblzma, they are brought up to date only now and then.
type priceLists struct {
	model  *model
	nice   int
	resets int // the model's, when the lists were first made

	spelledLength, recentLength [mostPhases]lengthPrices
	ranges                      [lengthClasses][1 << rangeBits]price
	nearOffsets                 [lengthClasses][modelledDistances]price
	lowBits                     [1 << alignBits]price
	// These count the matches since the prices of distances, and of their low bits, were listed.
	spelled, spelledFar int
}

type lengthPrices [longestMatch + 1]price

// refresh lists the prices that are due. Those of distances wait if the plan isContinued.
func (p *priceLists) refresh(isContinued bool) {
	m := p.model
	isNew := p.resets != m.resets
	if isNew {
		p.resets = m.resets
		for phase := range 1 << m.phaseBits {
			p.spelledLength[phase].list(&m.spelledLength, phase, p.nice)
			p.recentLength[phase].list(&m.recentLength, phase, p.nice)
		}
	}
	if isNew || !isContinued && p.spelled >= modelledDistances {
		p.listDistances()
	}
	if isNew || !isContinued && p.spelledFar >= len(p.lowBits) {
		p.spelledFar = 0
		for value := range uint32(len(p.lowBits)) {
			p.lowBits[value] = treePrice(m.lowBits[:], reverse(value, alignBits), alignBits)
		}
	}
}

// count takes a match that is about to be encoded.
func (p *priceLists) count(t lz.Token, phase int) {
	lengths, prices := &p.model.recentLength, &p.recentLength[phase]
	if t.Slot == lz.Spelled {
		lengths, prices = &p.model.spelledLength, &p.spelledLength[phase]
		p.spelled++
		if t.Distance > modelledDistances {
			p.spelledFar++
		}
	}
	if t.Length > 1 && (lengths.uses[phase]+1)%int64(p.nice-1) == 0 {
		prices.list(lengths, phase, p.nice)
	}
}

func (prices *lengthPrices) list(l *lengthModel, phase, longest int) {
	pastLow := l.isPastLow.priceOf(1)
	for length := shortestMatch; length <= longest; length++ {
		switch {
		case length < firstMiddle:
			prices[length] = l.isPastLow.priceOf(0) + treePrice(l.low[phase][:], uint32(length-shortestMatch), lowLengthBits)
		case length < firstHigh:
			prices[length] = pastLow + l.isPastMiddle.priceOf(0) + treePrice(l.middle[phase][:], uint32(length-firstMiddle), lowLengthBits)
		default:
			prices[length] = pastLow + l.isPastMiddle.priceOf(1) + treePrice(l.high[:], uint32(length-firstHigh), highLengthBits)
		}
	}
}

func (p *priceLists) listDistances() {
	p.spelled = 0
	for class := range lengthClasses {
		for r := range uint32(1 << rangeBits) {
			p.ranges[class][r] = treePrice(p.model.ranges[class][:], r, rangeBits)
			if _, bitCount := extentOf(max(r, exactRanges)); r >= modelledRanges {
				p.ranges[class][r] += price(bitCount-alignBits) * priceOfBit
			}
		}
	}
	for offset := range uint32(modelledDistances) {
		r := rangeOf(offset)
		var inRange price
		if r >= exactRanges {
			start, bitCount := extentOf(r)
			inRange = treePrice(p.model.middleTree(r), reverse(offset-start, bitCount), bitCount)
		}
		for class := range lengthClasses {
			p.nearOffsets[class][offset] = p.ranges[class][r] + inRange
		}
	}
}

// distance returns the price of a distance after a length.
func (p *priceLists) distance(distance int32, length int) price {
	offset := uint32(distance - 1)
	if offset < modelledDistances {
		return p.nearOffsets[classOf(length)][offset]
	}
	return p.ranges[classOf(length)][rangeOf(offset)] + p.lowBits[offset%(1<<alignBits)]
}
