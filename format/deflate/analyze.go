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

	guesses     []token // from the piece's start, with the predictor's settings
	guessesUsed int     // in this pass over the piece
	corrections format.Fields
	rebuilt     []byte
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
	a.guesses = a.guesses[:0]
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

// start begins a pass over the piece. If the last one had the same settings, its guesses stand.
func (a *Analyzer) start(s settings, piece Piece) {
	a.guessesUsed = 0
	if len(a.guesses) > 0 && a.builder.predictor.settings == s {
		a.builder.predictor.rewind(piece.Window)
		return
	}
	a.builder.start(s, piece.Plain, piece.Window)
	a.guesses = a.guesses[:0]
}

func (a *Analyzer) nextGuess() token {
	if a.guessesUsed == len(a.guesses) {
		a.guesses = append(a.guesses, a.builder.predictor.guess())
	}
	a.guessesUsed++
	return a.guesses[a.guessesUsed-1]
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
		if a.nextGuess() == t {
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
