package deflate

import (
	"encoding/binary"
	"iter"
	"math/bits"
	"slices"

	"rd/format/deflate/internal/sift"
)

// A predictor guesses the tokens of a piece, as a packer with hash chains would
// choose them. It is told each true token before it guesses the next.
type predictor struct {
	settings
	plain []byte
	at    int // where the next token starts

	// ahead is the match that made the last guess a literal, and aheadAt where it starts.
	ahead   token
	aheadAt int

	chains chains
}

// reset starts on the bytes of plain after the window.
func (p *predictor) reset(s settings, plain []byte, window int) {
	p.settings = s
	p.plain = plain
	p.aheadAt = -1
	p.rewind(window)
}

// rewind goes back to the end of the window. Once the predictor has been told the same tokens
// again, without being asked to guess them, it goes on as it would have.
func (p *predictor) rewind(window int) {
	p.at = window
	p.chains.reset(p.family, p.plain, p.greedy)
}

// guess returns the token that is likely to come next.
func (p *predictor) guess() token {
	match := p.ahead
	if p.aheadAt != p.at {
		match = p.search(p.at, p.family.shortest()-1, p.chain)
	}
	length := int(match.length)
	if match.isLiteral() || p.greedy || length >= p.lazy {
		return match
	}
	tries := p.chain
	if length >= p.good {
		tries /= 4
	}
	better := p.search(p.at+1, length, tries)
	if better.isLiteral() {
		return match
	}
	p.ahead = better
	p.aheadAt = p.at + 1
	return token{}
}

// search returns the nearest of the longest matches at a place, if it is longer than toBeat.
func (p *predictor) search(at, toBeat, tries int) token {
	plain := p.plain
	wanted := plain[at:min(at+maxMatch, len(plain))]
	if toBeat >= len(wanted) {
		return token{}
	}
	nice := min(p.nice, len(wanted))
	chain := p.chains.before(at)
	q := sift.Query{
		Word:     wordAt(plain, at),
		Start:    max(chain.start, chain.end-int32(tries)),
		End:      chain.end,
		Farthest: int32(at - p.family.reach()),
	}
	if toBeat >= sift.WordSize {
		return p.searchLong(&q, at, token{}, toBeat)
	}
	enough := min(max(nice, toBeat+1), sift.WordSize)
	link, length := p.chains.Longest(&q, enough)
	if length <= toBeat {
		return token{}
	}
	from := int(p.chains.Places[link])
	if length == enough {
		length = commonPrefix(wanted, plain[from:])
	}
	best := token{length: uint16(length), distance: uint16(at - from)}
	switch {
	case p.near && length == p.family.shortest() && best.distance > nearDistance:
		return token{}
	case length < sift.WordSize || length >= nice:
		return best
	}
	q.End = link
	return p.searchLong(&q, at, best, length)
}

// searchLong goes on with a search once a match has to be longer than a word. It returns best if none is.
func (p *predictor) searchLong(q *sift.Query, at int, best token, toBeat int) token {
	const tailSize = 4
	wanted := p.plain[at:min(at+maxMatch, len(p.plain))]
	for toBeat < len(wanted) {
		tail := toBeat + 1 - tailSize
		if q.End = p.chains.Next(q, p.plain[tail:], binary.LittleEndian.Uint32(wanted[tail:])); q.End < 0 {
			break
		}
		from := int(p.chains.Places[q.End])
		if length := commonPrefix(wanted, p.plain[from:]); length > toBeat {
			best = token{length: uint16(length), distance: uint16(at - from)}
			toBeat = length
			if length >= p.nice {
				break
			}
		}
	}
	return best
}

// commonPrefix returns how many of a's first bytes b has too. B is at least as long.
func commonPrefix(a, b []byte) int {
	n := 0
	for ; n+8 <= len(a); n += 8 {
		if differ := binary.LittleEndian.Uint64(a[n:]) ^ binary.LittleEndian.Uint64(b[n:]); differ != 0 {
			return n + bits.TrailingZeros64(differ)/8
		}
	}
	for n < len(a) && a[n] == b[n] {
		n++
	}
	return n
}

// advance moves past the true token.
func (p *predictor) advance(t token) {
	if p.greedy && !t.isLiteral() && t.size() > p.lazy {
		p.chains.skip(p.at+1, p.at+t.size())
	}
	p.at += t.size()
}

// candidates yields the matches in the chain of the next place, each as long as it can be, nearest first.
func (p *predictor) candidates() iter.Seq[token] {
	return func(yield func(token) bool) {
		wanted := p.plain[p.at:min(p.at+maxMatch, len(p.plain))]
		chain := p.chains.before(p.at)
		for _, place := range slices.Backward(p.chains.Places[max(chain.start, chain.end-maxChain):chain.end]) {
			distance := p.at - int(place)
			if distance > WindowSize {
				return
			}
			length := commonPrefix(wanted, p.plain[place:])
			if length >= minMatch && !yield(token{length: uint16(length), distance: uint16(distance)}) {
				return
			}
		}
	}
}
