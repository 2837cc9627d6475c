package recipe

import (
	"cmp"
	"math"
	"slices"

	"rd/format/stream/internal/find"
	"rd/format/stream/internal/lz"
)

// A choice is the preset that has guessed best so far. The zero value is none.
type choice struct {
	settings lz.Settings
	tokens   int // in the unit that it was tried on
}

// isSettled reports whether the unit was long enough to tell the presets apart.
func (c choice) isSettled() bool { return c.tokens >= 4000 }

func (c choice) canLearnFrom(unit *lz.Unit) bool { return len(unit.Tokens) > 2*c.tokens }

// or returns the settings, which are the syntax's likeliest if there is no choice.
func (c choice) or(syntax lz.Syntax) lz.Settings {
	if c.tokens == 0 {
		return syntax.Presets()[0]
	}
	return c.settings
}

// A trial finds the preset that guesses the start of one unit best.
type trial struct {
	syntax  lz.Syntax  // as it was before the unit
	history lz.History // ends with the unit
	unit    *lz.Unit
	tables  *find.Tables
}

// run takes longer over a larger piece. Only the presets that do well on a few tokens are tried on more.
func (t *trial) run(pieceSize int) choice {
	const fewTokens, fewestTokens, bytesPerToken = 1500, 6000, 32
	tokens := t.first(max(fewestTokens, pieceSize/bytesPerToken))
	presets := t.syntax.Presets()
	best := choice{settings: presets[0], tokens: len(t.unit.Tokens)}
	lowestCost, isPerfect := t.cost(presets[0], tokens, math.MaxInt)
	if isPerfect {
		return best
	}
	for _, settings := range t.shortlist(presets[1:], t.first(fewTokens)) {
		cost, isPerfect := t.cost(settings, tokens, lowestCost)
		if cost < lowestCost {
			best.settings, lowestCost = settings, cost
		}
		if isPerfect {
			break
		}
	}
	return best
}

// first returns about so many of the unit's tokens, of which each literal is one. Long runs of those tell little, and count less.
func (t *trial) first(count int) []lz.Token {
	const longRun = 64
	for i, token := range t.unit.Tokens {
		if count <= 0 {
			return t.unit.Tokens[:i]
		}
		if count--; token.IsLiteral() {
			count -= min(token.Length, longRun+token.Length/longRun) - 1
		}
	}
	return t.unit.Tokens
}

// shortlist returns the presets that are not much worse than the best, with the best first.
func (t *trial) shortlist(presets []lz.Settings, tokens []lz.Token) []lz.Settings {
	costs := map[lz.Settings]int{}
	highest := math.MaxInt
	for _, settings := range presets {
		costs[settings], _ = t.cost(settings, tokens, highest)
		highest = min(highest, 2*costs[settings]+16)
	}
	presets = slices.DeleteFunc(presets, func(s lz.Settings) bool { return costs[s] > highest })
	slices.SortStableFunc(presets, func(a, b lz.Settings) int { return cmp.Compare(costs[a], costs[b]) })
	return presets
}

// cost returns the size of the code for some first tokens. It gives up once that has passed the budget.
func (t *trial) cost(settings lz.Settings, tokens []lz.Token, budget int) (cost int, isPerfect bool) {
	const recall = 256 << 10 // a whole window would take too long
	start := len(t.history.Data) - t.unit.Size
	end := start
	for _, token := range tokens {
		end += token.Length
	}
	syntax := t.syntax.Clone()
	p := newPredictor(syntax, settings, t.history.Window, t.tables, false)
	c := newSendingChannel(nil, []lz.Unit{{Tokens: tokens}}, budget)
	p.begin(&t.history, start, end, min(recall, t.history.Window), c)
	site := &lz.Site{History: &t.history, Start: start, At: start, End: len(t.history.Data)}
	_, _ = syntax.Encode(nil, t.unit.Framing, site, p) // it fails where the tokens or the budget run out
	return c.encoder.Len(), p.misses == 0
}
