package deflate_test

import (
	"bytes"
	"io"
	"slices"
	"testing"

	"rd/format/deflate"
	"rd/testdata/packtest"
)

// These are the cases of TestGolden for shares and their headers. Every guess is a literal.

// A block is some tokens, and the plain bytes up to their end.
type block struct {
	tokens []token
	plain  []byte
}

func (b *block) addLiterals(literals []byte) {
	b.tokens = append(b.tokens, make([]token, len(literals))...)
	b.plain = append(b.plain, literals...)
}

func (b *block) addMatches(t token, count int) {
	b.tokens = append(b.tokens, slices.Repeat([]token{t}, count)...)
	b.plain = packtest.Echo(b.plain, count*min(t.length, 258), t.distance)
}

func newMatch(dice packtest.Dice) token {
	length := 3 + dice.Bits(8)
	if dice.OneIn(20) {
		length = dice.Between(257, oddLongestSize)
	}
	return token{length: length, distance: 1 + dice.Bits(15)}
}

// buildShares builds pieces with shares of every type and with every flag.
func buildShares(t *testing.T, output io.Writer, dice packtest.Dice) {
	window := dice.Noise(deflate.WindowSize, 256)
	for range 30 {
		recipe := recipeHead{firstBit: dice.Below(8)}.with()
		plain := window
		for left := dice.Below(20); left >= 0; left-- {
			flags := dice.Pick(stored, fixed, dynamic, dynamic|zlibStyle, dynamic|goStyle) |
				dice.Pick(0, final) | dice.Pick(0, resumed) | dice.Pick(0, open)
			if left == 0 {
				flags |= dice.Pick(0, toEnd)
			}
			recipe, plain = appendShare(dice, recipe, plain, flags)
		}
		if !tryRecipe(output, recipe, plain, len(window)) {
			t.Fatal("the recipe is refused")
		}
	}
}

// appendShare makes up a share, and appends it to a recipe and its bytes to plain.
func appendShare(dice packtest.Dice, recipe, plain []byte, flags int) (newRecipe, newPlain []byte) {
	isStored := flags&(fixed|dynamic) == 0
	b := block{plain: plain}
	for range dice.Bits(5) {
		b.addLiterals(dice.Noise(dice.Bits(5), 256))
		if !isStored {
			b.addMatches(newMatch(dice), 1)
		}
	}
	recipe = append(recipe, uints(flags)...)
	if flags&toEnd == 0 {
		recipe = append(recipe, uints(len(b.tokens))...)
	}
	if isStored {
		if flags&resumed == 0 {
			recipe = append(recipe, uints(0, dice.Bits(15))...)
		}
		return recipe, b.plain
	}
	if flags&(dynamic|zlibStyle|goStyle) == dynamic {
		recipe = append(recipe, newGivenHeader(dice)...)
	}
	return append(recipe, spellTokens(b.tokens)...), b.plain
}

// newGivenHeader returns a header whose codes are all so long that there is room for them.
func newGivenHeader(dice packtest.Dice) []byte {
	literals, distances := dice.Between(286, 288), dice.Between(30, 32)
	lengths := make([]int, literals+distances)
	for i := range lengths {
		lengths[i] = dice.Between(9, 15)
	}
	return sized(spell(headerBits(literals, distances, lengths)))
}

// buildPadding offers bits that fit, and bits that do not, for the end of a piece and for the
// start of a stored block.
func buildPadding(_ *testing.T, output io.Writer, _ packtest.Dice) {
	for firstBit := range 8 {
		for width := range 8 {
			for _, padding := range []int{1<<width - 1, 1 << width} {
				tryRecipe(output, recipeHead{firstBit: firstBit, lastBits: padding}.with(), nil, 0)
				tryRecipe(output, recipeHead{firstBit: firstBit}.with(uints(stored|toEnd, padding, 0)), []byte("a"), 0)
				tryRecipe(output, recipeHead{firstBit: firstBit}.with(uints(stored|toEnd, padding, 0)), nil, 0)
			}
		}
	}
}

// Whatever follows a given header in its bytes is not written.
func buildSpareBits(t *testing.T, output io.Writer, _ packtest.Dice) {
	header := spell(headerBits(257, 1, slices.Repeat([]int{9}, 258)) + "1111 1111 1111 1111")
	if !tryRecipe(output, recipeHead{}.with(uints(dynamic|toEnd), sized(header), uints(0)), []byte("abc"), 0) {
		t.Fatal("the recipe is refused")
	}
}

type headerStyle int

// build builds a stream of many blocks, whose headers follow from their tokens.
func (style headerStyle) build(t *testing.T, output io.Writer, dice packtest.Dice) {
	recipe := recipeHead{}.with()
	plain := dice.Noise(deflate.WindowSize, 256)
	for _, kind := range []struct {
		fill   func(*block, packtest.Dice)
		blocks int
	}{{fillSparse, 400}, {fillEven, 100}, {fillVaried, 100}, {fillSteep, 8}} {
		for range kind.blocks {
			b := block{plain: plain}
			kind.fill(&b, dice)
			recipe = append(recipe, uints(dynamic|int(style), len(b.tokens))...)
			recipe = append(recipe, spellTokens(b.tokens)...)
			plain = b.plain
		}
	}
	buildStream(t, output, append(recipe, allGuessed...), plain, deflate.WindowSize)
}

// fillSparse gives codes with few symbols or none, and long runs of zeros between them.
func fillSparse(b *block, dice packtest.Dice) {
	b.addLiterals(dice.Noise(dice.Bits(3), dice.Pick(2, 4, 256)))
	for range dice.Bits(2) {
		b.addMatches(token{length: dice.Between(3, 6), distance: dice.Between(1, 6)}, dice.Between(1, 3))
	}
}

// fillEven gives ties, and runs of one length, of which some go on into the distances.
func fillEven(b *block, dice packtest.Dice) {
	first := dice.Below(256)
	for i := range dice.Bits(8) {
		b.addLiterals([]byte{byte(first + i)})
	}
	for i := range dice.Below(9) {
		b.addMatches(token{length: 3 + i, distance: 1 + i}, 1)
	}
}

// fillVaried gives many different lengths, so that the code for them may pass its limit of 7 bits.
func fillVaried(b *block, dice packtest.Dice) {
	most := dice.Between(1, 8)
	for range dice.Below(400) {
		b.addLiterals(bytes.Repeat(dice.Noise(1, 256), 1+dice.Bits(most)))
	}
	for range dice.Below(40) {
		b.addMatches(newMatch(dice), 1+dice.Bits(2))
	}
}

// fillSteep gives counts that grow like Fibonacci's numbers, so that a code passes its limit of 15 bits.
func fillSteep(b *block, dice packtest.Dice) {
	inDistances := dice.OneIn(2)
	count, next := 1, 2
	for i := range dice.Between(17, 20) {
		if inDistances {
			b.addMatches(token{length: 3, distance: (2 + i%2) << (i / 2)}, count)
		} else {
			b.addLiterals(bytes.Repeat([]byte{byte(i * 37)}, count))
		}
		count, next = next, count+next+dice.Below(2)
	}
	b.addLiterals(dice.Noise(dice.Bits(3), 256))
}
