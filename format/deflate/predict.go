package deflate

import (
	"encoding/binary"
	"iter"
	"math/bits"
	"slices"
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

// longChain is the length from which it pays to look for a shorter chain.
const longChain = 128

// search returns the nearest of the longest matches at a place, if it is longer than toBeat.
func (p *predictor) search(at, toBeat, tries int) token {
	longest := min(maxMatch, len(p.plain)-at)
	if toBeat >= longest {
		return token{}
	}
	chain := p.chains.before(at)
	if chain = chain[max(len(chain)-tries, 0):]; len(chain) == 0 {
		return token{}
	}
	tile := p.chains.tile(0)
	at -= p.chains.tileStart
	wanted := tile[at : at+longest]
	nice := min(p.nice, longest)
	farthest := max(at-p.family.reach(), int(chain[0]))
	var best token
	chosenFor := 0 // the length to beat when the chain was chosen
	offset := 0    // within a match, of the places in the chain; tile is shifted by as much
	for ; ; chain = chain[:len(chain)-1] {
		if len(chain) > longChain && toBeat > chosenFor {
			chosenFor = toBeat
			chain, offset = p.chains.shortest(chain, offset, at, toBeat+1)
			tile = p.chains.tile(offset)
		}
		// A longer match has the four bytes up to the one that the best so far lacks.
		if tail := toBeat - 3; tail >= 0 {
			chain = skipUnlike(chain, (*shiftedTile)(tile[tail:]), binary.LittleEndian.Uint32(wanted[tail:]), farthest+offset)
		}
		if len(chain) == 0 || int(chain[len(chain)-1]) < farthest+offset {
			break
		}
		from := int(chain[len(chain)-1])
		if length := commonPrefix(wanted, tile[from:]); length > toBeat {
			best = token{length: uint16(length), distance: uint16(at + offset - from)}
			toBeat = length
			if length >= nice {
				break
			}
		}
	}
	if p.near && int(best.length) == p.family.shortest() && best.distance > nearDistance {
		return token{}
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
		for _, link := range slices.Backward(chain[max(len(chain)-maxChain, 0):]) {
			place := p.chains.tileStart + int(link)
			distance := p.at - place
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
