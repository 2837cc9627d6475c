package recipe

import (
	"math/bits"

	"rd/format/internal/arith"
	"rd/format/stream/internal/find"
	"rd/format/stream/internal/lz"
)

// A model carries each token as a few decisions: whether the guess is wrong, and if so which of the
// likely tokens it is. One model serves both formats and all guessers.
type model struct {
	channel *channel
	finder  find.Finder
	mixer   mixer

	kinds     int // of the last two tokens
	misses    int // a bit for each of the latest tokens, the last lowest
	sinceMiss int // in tokens, up to calm
	calmMiss  arith.Counter
	options   []lz.Token
}

// After so many right guesses in a row, one counter is as good as a mix, and much faster.
const calm = 1024

// The kinds of token.
const (
	literalKind = iota
	firstRecentKind
	otherRecentKind
	spelledKind
	noKind
)

func kindOf(t lz.Token) int {
	switch {
	case t == noGuess:
		return noKind
	case t.IsLiteral():
		return literalKind
	case t.Slot == lz.Spelled:
		return spelledKind
	case t.Slot == 0:
		return firstRecentKind
	}
	return otherRecentKind
}

// scale is a number itself up to 7, and from there grows by 1 as the number doubles.
func scale(n int) int {
	if n < 8 {
		return n
	}
	return 4 + magnitude(n)
}

func magnitude(n int) int { return bits.Len(uint(n)) }

func bitOf(is bool) int {
	if is {
		return 1
	}
	return 0
}

// carry returns the token at a site, which is sent at the sender.
func (m *model) carry(s *lz.Site, guess, sent lz.Token) lz.Token {
	t := guess
	isMiss := guess == noGuess || m.carryMiss(s, guess, sent != guess)
	if isMiss {
		t = m.correct(s, guess, sent)
		m.sinceMiss = 0
	} else {
		m.sinceMiss = min(m.sinceMiss+1, calm)
	}
	m.kinds = (m.kinds<<2 | kindOf(t)) & 0xf
	m.misses = (m.misses<<1 | bitOf(isMiss)) & 0xff
	return t
}

func (m *model) carryMiss(s *lz.Site, guess lz.Token, isMiss bool) bool {
	if m.sinceMiss == calm {
		bit := m.channel.carry(bitOf(isMiss), m.calmMiss.Chance())
		m.calmMiss.Learn(bit)
		return bit == 1
	}
	var longest lz.Token // looking is worth its time only where misses are frequent
	if m.misses != 0 {
		longest = longestOf(m.listOptions(s))
	}
	kind, length := kindOf(guess), scale(guess.Length)
	return m.decide(missQuestion, isMiss, contexts{
		pack(kind, m.misses),
		pack(kind, scale(m.sinceMiss), m.kinds),
		pack(kind, length, magnitude(guess.Distance)),
		pack(kind, length, scale(longest.Length), kindOf(longest)),
		pack(kind, scale(longest.Length), magnitude(longest.Distance), m.kinds&3),
	})
}

// listOptions returns the likely matches: those at the recent distances, and then the finder's from the longest down.
func (m *model) listOptions(s *lz.Site) []lz.Token {
	const longestLooked = 273
	options := m.options[:0]
	for slot, distance := range s.Recent {
		if length := s.Length(s.At, distance, min(s.End, s.At+longestLooked)); length >= s.Shortest {
			options = append(options, lz.Token{Length: length, Distance: distance, Slot: slot})
		}
	}
	matches := m.finder.Matches(s.At)
	for i := len(matches) - 1; i >= 0 && int(matches[i].Length) >= s.Shortest; i-- {
		options = append(options, lz.Token{Length: int(matches[i].Length), Distance: int(matches[i].Distance), Slot: lz.Spelled})
	}
	m.options = options
	return options
}

// longestOf returns the first of the longest options, or noGuess.
func longestOf(options []lz.Token) (longest lz.Token) {
	for _, option := range options {
		if option.Length > longest.Length {
			longest = option
		}
	}
	return longest
}

// correct returns a token that is not the guess.
func (m *model) correct(s *lz.Site, guess, sent lz.Token) lz.Token {
	options := m.listOptions(s)
	longest := longestOf(options)
	if kindOf(guess) != literalKind && m.carryIsLiteral(guess, longest, sent.IsLiteral()) {
		return lz.Literals(1)
	}
	t, isOption := m.carryOption(options, guess, longest, sent)
	if !isOption {
		t = lz.Token{Slot: lz.Spelled, Distance: m.carryNumber(distanceQuestion, sent.Distance, magnitude(longest.Distance), scale(longest.Length))}
	}
	t.Length = s.Length(s.At, t.Distance, min(s.End, s.At+s.Longest))
	t.Length -= m.carryShortfall(t, guess, t.Length-sent.Length)
	if t.IsLiteral() {
		return lz.Literals(1)
	}
	return t
}

func (m *model) carryIsLiteral(guess, longest lz.Token, isLiteral bool) bool {
	kind := kindOf(guess)
	return m.decide(literalQuestion, isLiteral, contexts{
		pack(kind, m.kinds, m.misses&3),
		pack(kind, scale(guess.Length), magnitude(guess.Distance)),
		pack(kind, scale(guess.Length), scale(longest.Length)),
		pack(kind, scale(longest.Length), magnitude(longest.Distance)),
		pack(kind, scale(longest.Length), kindOf(longest), m.kinds),
	})
}

// carryOption returns the option that has the distance and slot of the token, if there is one.
func (m *model) carryOption(options []lz.Token, guess, longest, sent lz.Token) (_ lz.Token, isOption bool) {
	for i, option := range options {
		slot := option.Slot
		deficit := scale(longest.Length - option.Length)
		likeness := 2*kindOf(guess) + bitOf(option.Distance == guess.Distance)
		lead := min(max(option.Length-guess.Length, -4), 4) + 4
		if m.decide(optionQuestion, option.Distance == sent.Distance && slot == sent.Slot, contexts{
			pack(slot, likeness, min(i, 7), min(len(options)-i, 7)),
			pack(slot, likeness, deficit, scale(option.Length)),
			pack(slot, deficit, magnitude(option.Distance), magnitude(longest.Distance)),
			pack(slot, m.kinds, deficit, kindOf(longest)),
			pack(slot, likeness, lead, magnitude(option.Distance)),
		}) {
			return option, true
		}
	}
	return lz.Token{}, false
}

// carryShortfall returns how much shorter the token is than the full match at its distance.
func (m *model) carryShortfall(full, guess lz.Token, shortfall int) int {
	guessed := 0 // for the same match, the scale of its shortfall from 1
	if full.Distance == guess.Distance && full.Slot == guess.Slot {
		guessed = 1 + scale(max(full.Length-guess.Length, 0))
	}
	return m.carryNumber(shortfallQuestion, shortfall, pack(guessed, kindOf(full)), pack(min(guessed, 2), scale(full.Length)))
}

// carryNumber carries the magnitude of a number by counting up to it, and then its other bits from the top.
func (m *model) carryNumber(q question, sent, hint, otherHint int) (n int) {
	const greatestMagnitude, modelledBits = 28, 2
	ask := func(step int, bit bool) bool {
		return m.decide(q, bit, contexts{step, pack(step, hint), pack(step, otherHint), pack(step, m.kinds), pack(step, hint, otherHint)})
	}
	size := 0
	for size < greatestMagnitude && ask(size, magnitude(sent) > size) {
		size++
	}
	n = min(size, 1)
	for place := size - 2; place >= 0; place-- {
		bit := sent >> place & 1
		if n < 1<<modelledBits {
			bit = bitOf(ask(n<<5|size, bit == 1))
		} else {
			bit = m.channel.carry(bit, 1<<(arith.ChanceBits-1))
		}
		n = n<<1 | bit
	}
	return n
}

func (m *model) decide(q question, sent bool, c contexts) bool {
	bit := m.channel.carry(bitOf(sent), m.mixer.predict(q, &c))
	m.mixer.learn(bit)
	return bit == 1
}
