package deflate_test

import (
	"io"
	"slices"
	"testing"

	"rd/format/deflate"
	"rd/testdata/packtest"
)

// These are the cases of TestGolden for the predictor and its corrections.

// allGuessed is a share that makes a whole stream, with no corrections.
var allGuessed = uints(fixed|final|toEnd, 0)

type family int

// build guesses long streams, whose matches lie on both sides of each limit on distance.
func (f family) build(t *testing.T, output io.Writer, dice packtest.Dice) {
	edges := []int{4095, 4096, 4097, 32505, 32506, 32507, 32767, 32768, 32769}
	plain := slices.Concat(dice.Echoes(200_000, 256, edges...), dice.Echoes(100_000, 5, edges...))
	for _, head := range []recipeHead{
		{good: 8, lazy: 16, nice: 32, chain: 1}, // with one try, every collision of the hash shows
		{greedy: 1, good: 4, lazy: 5, nice: 16, chain: 8},
		{greedy: 1, near: 1, lazy: 259, nice: 259, chain: 2},
		{near: 1, good: 8, lazy: 16, nice: 128, chain: 128},
		{good: 32, lazy: 259, nice: 258, chain: 4096},
	} {
		head.family = int(f)
		buildStream(t, output, head.with(allGuessed), plain, dice.Pick(0, 1000, deflate.WindowSize))
	}
}

// The number that Chromium's hash adds shows only in words where it just carries into the
// upper half, or just fails to. Those words start with ff ff, or with 96 b3.
func buildChromiumCarries(t *testing.T, output io.Writer, dice packtest.Dice) {
	var plain []byte
	for range 2000 {
		plain = slices.Concat(plain, []byte{0xff, 0xff}, dice.Noise(3, 40), []byte{0x96, 0xb3}, dice.Noise(3, 40))
	}
	buildStream(t, output, recipeHead{family: chromiumFamily, chain: 1}.with(allGuessed), plain, 0)
}

// newHead returns settings that are small enough for each to matter in a short piece.
func newHead(dice packtest.Dice) recipeHead {
	return recipeHead{
		family: dice.Below(families),
		greedy: dice.Below(2),
		near:   dice.Below(2),
		good:   dice.Below(9),
		lazy:   dice.Pick(dice.Below(12), 258, 259),
		nice:   dice.Pick(dice.Below(12), 259),
		chain:  dice.Bits(6),
	}
}

// newCorrection returns a correction, which may name no candidate.
func newCorrection(dice packtest.Dice) []byte {
	right := dice.Bits(4)
	record := firstRecord + perRecord*dice.Bits(2)
	return [][]byte{
		uints(right, literal),
		uints(right, explicit, dice.Bits(4), dice.Bits(6)),
		uints(right, record),
		uints(right, record+withShortfall, dice.Bits(3)),
		uints(right, record+withPassed, dice.Bits(3)),
		uints(right, record+withShortfall+withPassed, dice.Bits(3), dice.Bits(3)),
	}[dice.Below(6)]
}

// buildCorrections offers short pieces one correction after another, and keeps those that fit.
func buildCorrections(_ *testing.T, output io.Writer, dice packtest.Dice) {
	for range 150 {
		head := newHead(dice)
		plain := dice.Echoes(dice.Bits(11), dice.Between(2, 4))
		window := dice.Below(len(plain)/2 + 1)
		tryRecipe(output, head.with(allGuessed), plain, window)

		var kept []byte
		count := 0
		for range 10 {
			next := newCorrection(dice)
			if tryRecipe(output, head.with(uints(fixed|toEnd, count+1), kept, next), plain, window) {
				kept = append(kept, next...)
				count++
			}
		}
	}
}

// A guess that is corrected has still looked ahead. With few tries for that, the match that
// it found is often not the one that a search at the next place would find.
func buildLiteralCorrections(t *testing.T, output io.Writer, dice packtest.Dice) {
	const count = 1000
	share := uints(fixed|final|toEnd, count)
	for range count {
		share = append(share, uints(dice.Below(2), literal)...)
	}
	buildStream(t, output, recipeHead{lazy: 259, nice: 259, chain: 8}.with(share), dice.Noise(20_000, 3), 1000)
}

// A place in the chain that matches fewer than 3 bytes is no candidate. With these letters,
// zlib's hash gives many such places.
func buildCollidingCandidates(_ *testing.T, output io.Writer, dice packtest.Dice) {
	plain := make([]byte, 500)
	for i := range plain {
		plain[i] = byte(dice.Pick(0, 1, 32, 33))
	}
	for place := 400; place < 420; place++ {
		for record := range 3 {
			tryRecipe(output, recipeHead{}.with(uints(fixed|toEnd, 1, place, firstRecord+perRecord*record)), plain, 0)
		}
	}
}

// A builder fills its chains one tile at a time. Where a look ahead makes it start again, the
// place before must still have its farthest candidate.
func buildFarCandidates(t *testing.T, output io.Writer, dice packtest.Dice) {
	const refill = 96 << 10
	head := recipeHead{family: goFamily, lazy: 259, chain: 8}
	for place := refill - 2; place <= refill; place++ {
		plain := packtest.Echo(dice.Noise(place, 256), 8, deflate.WindowSize)
		plain = append(plain, dice.Noise(20, 256)...)
		buildStream(t, output, head.with(
			uints(fixed, 1, 0),
			uints(stored, 1<<16-1, 0, 0),
			uints(stored, place-1<<16, 0, 0),
			uints(fixed|final|toEnd, 1, 0, firstRecord),
		), plain, 0)
	}
}
