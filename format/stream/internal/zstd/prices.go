package zstd

import "math/bits"

// A price is a number of bits, in 256ths.
type price = int32

const priceOfBit = 256

// A tally prices symbols by how often they have come.
type tally struct {
	counts []uint32
	sum    uint32
	// isFine lets logarithms follow a straight line between whole numbers of bits.
	isFine bool
	// These are the logarithms of the counts and of the sum.
	logarithms []price
	ofSum      price
}

func newTally(counts []uint32, isFine bool) tally {
	t := tally{counts: make([]uint32, len(counts)), isFine: isFine, logarithms: make([]price, len(counts))}
	for symbol, count := range counts {
		t.add(uint8(symbol), count)
	}
	return t
}

func (t *tally) add(symbol uint8, count uint32) {
	t.counts[symbol] += count
	t.sum += count
	t.logarithms[symbol] = t.logarithm(t.counts[symbol])
	t.ofSum = t.logarithm(t.sum)
}

func (t *tally) logarithm(count uint32) price {
	whole := bits.Len32(count+1) - 1
	if !t.isFine {
		return price(whole * priceOfBit)
	}
	return price(whole*priceOfBit) + price((count+1)*priceOfBit>>whole)
}

func (t *tally) priceOf(symbol uint8) price { return t.ofSum - t.logarithms[symbol] }

// fade shrinks the counts to a sum of about so many bits.
func (t *tally) fade(sumBits int) {
	shift := bits.Len32(t.sum>>sumBits) - 1
	if shift < 1 {
		return
	}
	for i := range t.counts {
		t.counts[i] = 1 + t.counts[i]>>shift
	}
	*t = newTally(t.counts, t.isFine)
}

// A priceList has what the slowest levels of libzstd take each symbol to cost.
type priceList struct {
	isThorough bool
	literals   tally
	fields     [fieldCount]tally
}

// begin starts a block of the compressor. The first one's bytes give the first prices of literals.
func (p *priceList) begin(block []byte) {
	if p.literals.counts != nil {
		p.literals.fade(12)
		for n := range p.fields {
			p.fields[n].fade(11)
		}
		return
	}
	counts := make([]uint32, 256)
	for _, b := range block {
		counts[b]++
	}
	for b, count := range counts {
		counts[b] = min(count, 1) + count>>8
	}
	p.literals = newTally(counts, p.isThorough)
	for n, first := range [fieldCount][]uint32{literalsField: {4, 2}, offsetField: {6, 2, 1, 1, 2, 3, 4, 4, 4, 3, 2}} {
		for len(first) < len(fields[n].bases) {
			first = append(first, 1)
		}
		p.fields[n] = newTally(first, p.isThorough)
	}
}

func (p *priceList) add(literals []byte, s sequence) {
	for _, b := range literals {
		p.literals.add(b, 2)
	}
	for n, value := range s {
		p.fields[n].add(fields[n].symbolOf(value), 1)
	}
}

func (p *priceList) ofLiteral(b byte) price { return max(p.literals.priceOf(b), priceOfBit) }

func (p *priceList) ofField(n, value int) price {
	symbol := fields[n].symbolOf(uint32(value))
	return price(fields[n].extraBits[symbol])*priceOfBit + p.fields[n].priceOf(symbol)
}

// ofOneMore returns what it adds to have so many literals instead of one fewer, but for the literal itself.
func (p *priceList) ofOneMore(literals int) price {
	literals = min(literals, mostBlockSize-1)
	return p.ofField(literalsField, literals) - p.ofField(literalsField, literals-1)
}

// ofOffset includes a little for each sequence, and at the quicker levels more for one that reaches far.
func (p *priceList) ofOffset(offset int) price {
	const nearBits = 20
	sum := p.ofField(offsetField, offset) + priceOfBit/5
	if !p.isThorough {
		sum += price(max(bits.Len(uint(offset))-nearBits, 0)) * 2 * priceOfBit
	}
	return sum
}
