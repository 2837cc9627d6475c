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
	lowest := cost{raw: math.MaxInt32 / 2, compressed: math.MaxInt}
	if c.isMade {
		lowest = a.costOf(c.settings, piece, lowest.raw)
	}
	for _, s := range presets {
		if lowest.raw <= negligible {
			break
		}
		most := lowest.raw + lowest.raw/16 // slightly longer corrections may compress better
		if next := a.costOf(s, piece, most); next.raw <= most && next.compressed < lowest.compressed {
			c.settings = s
			lowest = next
		}
	}
	c.isMade = true
	if lowest.raw <= negligible {
		c.failures = 0
		return
	}
	c.toPass = c.failures * c.failures
	c.failures++
}

// A cost is the size of some corrections in bytes, before and after compression.
type cost struct{ raw, compressed int }

// costOf returns the cost of the piece's sample. It stops early if the raw size is above most.
func (a *Analyzer) costOf(s settings, piece Piece, most int) cost {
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
	return cost{raw: len(a.corrections), compressed: compressedSize(a.corrections)}
}

// compressedSize estimates the size of data from the entropy of its bytes.
// Corrections have few repeats, so Zstandard gains little more than this.
func compressedSize(data []byte) int {
	var counts [256]int
	for _, b := range data {
		counts[b]++
	}
	var bits float64
	for _, count := range counts {
		if count > 0 {
			bits += 8 // for the table of codes, so that short data is not free
			bits += float64(count) * math.Log2(float64(len(data))/float64(count))
		}
	}
	return int(bits / 8)
}
