package deflate

import "math"

// sampleSize is how many plain bytes settings are tried on.
const sampleSize = 128 << 10

// A choice is the settings that fitted the piece before.
type choice struct {
	settings settings
	isMade   bool
	// A packer that no preset fits would have them all tried on each entry of its zip.
	// So the more searches in a row have failed, the more pieces pass before the next.
	failures, toPass int
}

// choose keeps the last choice if it fits the piece, and else tries the presets.
func (a *Analyzer) choose(piece Piece) {
	const plainPerByte = 16 << 10 // corrections as rare as this may come of the piece's edges
	negligible := min(len(piece.Plain)-piece.Window, sampleSize) / plainPerByte
	c := &a.choice
	if c.toPass > 0 {
		c.toPass--
		return
	}
	lowest := math.MaxInt
	if c.isMade {
		lowest = a.costOf(c.settings, piece, lowest)
	}
	for _, s := range presets {
		if lowest <= negligible {
			break
		}
		if cost := a.costOf(s, piece, lowest); cost < lowest {
			c.settings = s
			lowest = cost
		}
	}
	c.isMade = true
	if lowest <= negligible {
		c.failures = 0
		return
	}
	c.toPass = c.failures * c.failures
	c.failures++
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
