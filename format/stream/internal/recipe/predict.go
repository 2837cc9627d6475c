package recipe

import (
	"rd/format/stream/internal/find"
	"rd/format/stream/internal/lz"
)

// A predictor is the [lz.Source] of a stream's tokens. It follows a guesser's plan until the model corrects it.
type predictor struct {
	finder  find.Finder
	guesser lz.Guesser
	model   model
	seen    int64 // where the bytes end that the finder has been given

	plan     []lz.Token
	next     int   // the first token of the plan that has not come yet
	position int64 // of that token
	// debt is the bytes that were planned in vain, less some for each that has come since. While it is
	// high there is no guess, so that an unknown compressor costs little more time than a known one.
	debt   int
	misses int
}

const (
	highestDebt = 64 << 10
	paidPerByte = 3
)

// newPredictor returns nil if the syntax has no guesser with these settings.
func newPredictor(syntax lz.Syntax, settings lz.Settings, window int, tables *find.Tables, isParallel bool) *predictor {
	search, ok := syntax.Search(settings)
	if !ok {
		return nil
	}
	finder := find.New(tables, search, window, isParallel)
	return &predictor{finder: finder, guesser: syntax.NewGuesser(settings, finder), model: model{finder: finder, sinceMiss: calm}}
}

// begin starts on the tokens from start to end in a history. Recall is as in [find.Stretch].
func (p *predictor) begin(h *lz.History, start, end, recall int, c *channel) {
	searched := min(end+lz.MostPlanned+1, len(h.Data))
	p.finder.Begin(find.Stretch{Data: h.Data, Offset: h.Offset, Start: start, End: searched, Recall: recall})
	p.seen = h.End()
	p.model.channel = c
}

func (p *predictor) end() {
	p.finder.End()
	p.model.channel = nil
}

func (p *predictor) Next(s *lz.Site) (lz.Token, error) {
	sent, err := p.model.channel.nextTrue()
	if err != nil {
		return sent, err
	}
	guess := p.guess(s)
	t := p.model.carry(s, guess, sent)
	if !s.Allows(t) {
		return t, ErrMisfit
	}
	p.follow(t, t == guess)
	p.position = s.Position() + int64(t.Length)
	if !t.IsLiteral() {
		p.guesser.Learn(s, t)
	}
	return t, nil
}

// noGuess is never right.
var noGuess = lz.Token{}

// guess returns one literal, a match that the site allows, or noGuess.
func (p *predictor) guess(s *lz.Site) lz.Token {
	if p.next == len(p.plan) || p.position != s.Position() {
		p.plan, p.next = p.plan[:0], 0
		if p.debt > highestDebt {
			return noGuess
		}
		p.plan = p.guesser.Plan(p.plan, s)
	}
	switch t := p.plan[p.next]; {
	case t.IsLiteral():
		return lz.Literals(1)
	case s.Allows(t):
		return t
	}
	return noGuess
}

// follow moves on in the plan, or drops it.
func (p *predictor) follow(t lz.Token, wasGuessed bool) {
	p.debt = max(p.debt-paidPerByte*t.Length, 0)
	if wasGuessed {
		if p.plan[p.next].Length -= t.Length; p.plan[p.next].Length == 0 {
			p.next++
		}
		return
	}
	p.misses++
	for ; p.next < len(p.plan); p.next++ {
		p.debt += p.plan[p.next].Length
	}
}
