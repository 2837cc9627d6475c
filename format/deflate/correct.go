package deflate

import "rd/format"

// A correction gives a token that was not the one guessed. A match is named by way
// of the candidates at its place. Among those, a *record* is one that is longer than
// all nearer ones, which is what a packer would pick if it looked no further.
type correction struct {
	record    int // how many records come before the first that is long enough
	shortfall int // by how much the match is shorter than that one
	passed    int // how many candidates that are long enough come before the match
}

// The first number of a correction.
const (
	literalCode  = 0
	explicitCode = 1 // a length and a distance follow
	firstCode    = 2 // plus the record's number above two flags

	hasShortfall = 1 << 0
	hasPassed    = 1 << 1
	codeFlagBits = 2
)

// appendCorrection appends what stands for t, the true next token.
func (p *predictor) appendCorrection(f *format.Fields, t token) {
	if t.isLiteral() {
		f.Uint(literalCode)
		return
	}
	c, ok := p.locate(t)
	if !ok {
		f.Uint(explicitCode)
		f.Uint(int64(t.length - minMatch))
		f.Uint(int64(t.distance - 1))
		return
	}
	code := c.record << codeFlagBits
	if c.shortfall > 0 {
		code |= hasShortfall
	}
	if c.passed > 0 {
		code |= hasPassed
	}
	f.Uint(int64(firstCode + code))
	for _, number := range []int{c.shortfall, c.passed} {
		if number > 0 {
			f.Uint(int64(number))
		}
	}
}

// locate finds a match among the candidates.
func (p *predictor) locate(t token) (c correction, ok bool) {
	var longest uint16
	for candidate := range p.candidates() {
		switch {
		case candidate.distance > t.distance:
			return c, false
		case candidate.length < t.length:
			if candidate.length > longest {
				c.record++
			}
			longest = max(longest, candidate.length)
			continue
		case longest < t.length:
			c.shortfall = int(candidate.length - t.length)
			longest = maxMatch // no further record counts
		}
		if candidate.distance == t.distance {
			return c, true
		}
		c.passed++
	}
	return c, false
}

// parseCorrection reads what [predictor.appendCorrection] wrote. If that names no
// match that the plain bytes have room for, the parser fails.
func (p *predictor) parseCorrection(r *format.Parser) token {
	code := int(r.Uint("a correction", firstCode+maxMatch<<codeFlagBits))
	switch code {
	case literalCode:
		return token{}
	case explicitCode:
		t := token{length: minMatch + uint16(r.Uint("a length", oddMaxMatch-minMatch))}
		t.distance = 1 + uint16(r.Uint("a distance", WindowSize-1))
		if t.size() > len(p.plain)-p.at {
			r.Fail(ErrRecipe)
			return token{}
		}
		return t
	}
	code -= firstCode
	c := correction{record: code >> codeFlagBits}
	if code&hasShortfall != 0 {
		c.shortfall = int(r.Uint("a length", maxMatch))
	}
	if code&hasPassed != 0 {
		c.passed = int(r.Uint("a count", maxChain))
	}
	t := p.resolve(c)
	if t.isLiteral() {
		r.Fail(ErrRecipe)
	}
	return t
}

// resolve is the inverse of [predictor.locate]. It returns a literal if there is no such match.
func (p *predictor) resolve(c correction) token {
	longest := 0
	length := never // until the record is reached
	for candidate := range p.candidates() {
		if length == never && int(candidate.length) > longest {
			longest = int(candidate.length)
			if c.record == 0 {
				length = longest - c.shortfall
			}
			c.record--
		}
		if length < minMatch {
			break
		}
		if int(candidate.length) < length {
			continue
		}
		if c.passed == 0 {
			return token{length: uint16(length), distance: candidate.distance}
		}
		c.passed--
	}
	return token{}
}
