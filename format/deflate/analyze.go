package deflate

import (
	"bytes"
	"math"

	"rd/format"
)

// An Analyzer makes recipes, on one goroutine. The zero value is ready for use.
type Analyzer struct {
	parser  pieceParser
	builder Builder // whose predictor it borrows
	choice  choice

	guesses     []token // for the whole piece
	corrections format.Fields
	rebuilt     []byte
}

// A choice is the settings that fitted the piece before.
type choice struct {
	settings settings
	// cost is the bytes of corrections for the sample on which it was made, and size that of the sample.
	cost, size int
}

// Forget makes the next recipe independent of those before.
func (a *Analyzer) Forget() { a.choice = choice{} }

// Recipe appends to dst a recipe for the piece that takes at most budget bytes, or
// returns [ErrTooCostly]. It has rebuilt the piece from that recipe.
func (a *Analyzer) Recipe(dst []byte, piece Piece, budget int) ([]byte, error) {
	if budget <= 0 {
		return nil, ErrTooCostly
	}
	if !a.parser.parse(piece) {
		return nil, ErrInvalid
	}
	a.choose(piece)
	recipe := format.Fields(dst)
	a.choice.settings.appendTo(&recipe)
	recipe.Uint(piece.From.Bit % 8)
	recipe.Uint(int64(a.parser.bits.read(padding(a.parser.end))))

	a.start(a.choice.settings, piece)
	for i := range a.parser.shares {
		a.appendShare(&recipe, &a.parser.shares[i])
		if len(recipe)-len(dst) > budget {
			return nil, ErrTooCostly
		}
	}
	if !a.proves(recipe[len(dst):], piece) {
		return nil, ErrRecipe
	}
	return recipe, nil
}

func (a *Analyzer) start(s settings, piece Piece) {
	a.builder.start(s, piece.Plain, piece.Window)
	a.guesses = a.guesses[:0]
}

func (a *Analyzer) appendShare(recipe *format.Fields, s *parsedShare) {
	p := a.builder.predictor
	if s.kind == dynamicBlock {
		s.style = styleOf(s, p.plain[p.at:])
	}
	s.appendTo(recipe)
	if s.kind == storedBlock {
		p.at += s.size
		return
	}
	a.corrections = a.corrections[:0]
	recipe.Uint(int64(a.correct(s.tokens, math.MaxInt, math.MaxInt)))
	recipe.Raw(a.corrections)
}

// styleOf returns the style that predicts a share's header, if any does.
func styleOf(s *parsedShare, plain []byte) headerStyle {
	counts := countSymbols(s.tokens, plain)
	for _, style := range []headerStyle{zlibHeader, goHeader} {
		if bytes.Equal(style.predict(counts), s.header) {
			return style
		}
	}
	return givenHeader
}

// correct adds to a.corrections what the predictor gets wrong of the next tokens, each
// after the number that it got right, and counts them. It stops at a place or a cost.
func (a *Analyzer) correct(tokens []token, end, mostBytes int) (count int) {
	p := a.builder.predictor
	right := 0
	for _, t := range tokens {
		if p.at >= end || len(a.corrections) > mostBytes {
			break
		}
		guess := p.guess()
		a.guesses = append(a.guesses, guess)
		if guess == t {
			right++
		} else {
			a.corrections.Uint(int64(right))
			p.appendCorrection(&a.corrections, t)
			count++
			right = 0
		}
		p.advance(t)
	}
	return count
}

// proves reports whether the recipe gives the piece's bytes. The builder's guesses
// would be those just made, since they follow from the same tokens, so it is given those.
func (a *Analyzer) proves(recipe []byte, piece Piece) bool {
	rebuilt, err := a.builder.build(a.rebuilt[:0], recipe, piece.Plain, piece.Window, a.guesses)
	a.rebuilt = rebuilt
	own := piece.Packed[(piece.From.Bit%8+7)/8 : (a.parser.end+7)/8]
	return err == nil && bytes.Equal(rebuilt, own)
}

// sampleSize is how many plain bytes settings are tried on.
const sampleSize = 128 << 10

// choose keeps the last choice if it does about as well on this piece, and else tries the presets.
func (a *Analyzer) choose(piece Piece) {
	const plainPerByte = 16 << 10 // corrections as rare as this may come of the piece's edges
	size := min(len(piece.Plain)-piece.Window, sampleSize)
	negligible := size / plainPerByte
	best := choice{cost: math.MaxInt, size: size}
	if last := a.choice; last.size > 0 {
		asBefore := negligible + int(2*int64(last.cost)*int64(size)/int64(last.size))
		if cost := a.costOf(last.settings, piece, asBefore); cost <= asBefore {
			return
		}
	}
	for _, s := range presets {
		if cost := a.costOf(s, piece, best.cost); cost < best.cost {
			best.settings = s
			best.cost = cost
		}
		if best.cost <= negligible {
			break
		}
	}
	a.choice = best
}

// costOf returns how many bytes of corrections the piece's sample takes, or some number above most.
func (a *Analyzer) costOf(s settings, piece Piece, most int) int {
	a.start(s, piece)
	a.corrections = a.corrections[:0]
	end := piece.Window + sampleSize
	for _, share := range a.parser.shares {
		if share.kind == storedBlock {
			a.builder.predictor.at += share.size
			end += share.size
		}
		a.correct(share.tokens, end, most)
	}
	return len(a.corrections)
}
