package deflate_test

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"rd/format"
	"rd/format/deflate"
	"rd/testdata/packtest"
)

// checkLimit checks that a recipe fits with a number at its limit, and is refused with the next.
func checkLimit(t *testing.T, name string, limit int, piece func(n int) (recipe, plain []byte)) {
	t.Helper()
	for n, want := range map[int]error{limit: nil, limit + 1: deflate.ErrRecipe} {
		recipe, plain := piece(n)
		if _, err := goldenBuilder.Build([]byte("before"), recipe, plain, 0); !errors.Is(err, want) {
			t.Errorf("%s of %d: error %v, want %v", name, n, err, want)
		}
	}
}

// ofShares returns a piece of so many zeros, with the given shares.
func ofShares(size int, shares ...[]byte) (recipe, plain []byte) {
	return recipeHead{}.with(shares...), make([]byte, size)
}

func TestLimitsOfSettings(t *testing.T) {
	checkLimit(t, "a family", 3, func(n int) (_, _ []byte) { return recipeHead{family: n}.with(), nil })
	checkLimit(t, "good", 259, func(n int) (_, _ []byte) { return recipeHead{good: n}.with(), nil })
	checkLimit(t, "lazy", 259, func(n int) (_, _ []byte) { return recipeHead{lazy: n}.with(), nil })
	checkLimit(t, "nice", 259, func(n int) (_, _ []byte) { return recipeHead{nice: n}.with(), nil })
	checkLimit(t, "a chain", 4096, func(n int) (_, _ []byte) { return recipeHead{chain: n}.with(), nil })
	checkLimit(t, "a first bit", 7, func(n int) (_, _ []byte) { return recipeHead{firstBit: n}.with(), nil })
}

func TestLimitsOfShares(t *testing.T) {
	checkLimit(t, "a type", dynamic, func(n int) (_, _ []byte) { return ofShares(0, uints(n|zlibStyle, 0, 0)) })
	checkLimit(t, "a style", 2, func(n int) (_, _ []byte) { return ofShares(0, uints(stored|n<<6, 0, 0, 0)) })
	checkLimit(t, "a count of tokens", 5, func(n int) (_, _ []byte) { return ofShares(5, uints(fixed, n, 0)) })
	checkLimit(t, "a count of bytes", 5, func(n int) (_, _ []byte) { return ofShares(5, uints(stored, n, 0, 0)) })
	checkLimit(t, "a piece", 5, func(n int) (_, _ []byte) { return ofShares(n, uints(fixed, 5, 0)) })
	checkLimit(t, "a stored block", 65535, func(n int) (_, _ []byte) { return ofShares(n, uints(stored|toEnd, 0, 0)) })
	checkLimit(t, "a stored block's rest", 65535, func(n int) (_, _ []byte) { return ofShares(0, uints(stored|toEnd, 0, n)) })
	checkLimit(t, "a cut", 0, func(n int) (_, _ []byte) { return ofShares(0, uints(stored|toEnd, 0, 0)[:3-n]) })
}

func TestLimitsOfGivenHeaders(t *testing.T) {
	given := func(header []byte) (recipe, plain []byte) {
		return ofShares(0, uints(dynamic|toEnd), sized(header), uints(0))
	}
	// ones returns so many code lengths, of which the first have 1 bit and the rest none.
	ones := func(count, size int) []int {
		return append(slices.Repeat([]int{1}, count), make([]int, size-count)...)
	}
	checkLimit(t, "a size", 1024, func(n int) (_, _ []byte) {
		return given(append(spell(headerBits(257, 1, ones(0, 258))), make([]byte, n)...)[:n])
	})
	checkLimit(t, "a header past its last byte, by a count of bits", 0, func(n int) (_, _ []byte) {
		lengths := 261 + 5*n // these take 172 bytes, or 175 and a bit
		bits := headerBits(257, lengths-257, ones(0, lengths))
		return given(spell(bits)[:len(bits)/8])
	})
	checkLimit(t, "a count of 1-bit literals", 2, func(n int) (_, _ []byte) {
		return given(spell(headerBits(257, 1, ones(n, 258))))
	})
	checkLimit(t, "a count of 15-bit distances beside a full code", 0, func(n int) (_, _ []byte) {
		return given(spell(headerBits(257, 3, append(ones(0, 257), 1, 1, 15*n))))
	})
	checkLimit(t, "a last run", 4, func(n int) (_, _ []byte) {
		return given(spell(headerBits(257, 1, append(ones(0, 254), 17)) + lowestFirst(n-3, 3)))
	})
	checkLimit(t, "a count of its own 1-bit codes", 2, func(n int) (_, _ []byte) {
		own := strings.Repeat("000", 4-n) + strings.Repeat("100", n) // of the symbols 16, 17, 18 and 0
		return given(spell("00000 00000 0000" + own + strings.Repeat("0", 258)))
	})
	checkLimit(t, "a count of hundreds of bytes cut off", 0, func(n int) (_, _ []byte) {
		header := spell(headerBits(257, 1, ones(0, 258)))
		return given(header[:len(header)-100*n])
	})
	checkLimit(t, "a header's own symbol", 18, func(n int) (_, _ []byte) {
		return given(spell(headerBits(257, 1, append(ones(0, 247), n)) + strings.Repeat("0", 100)))
	})
	checkLimit(t, "a count of lengths missing before a repeat", 0, func(n int) (_, _ []byte) {
		return given(spell(headerBits(257, 1, append(ones(0, 1-n), 16)) + strings.Repeat("0", 1500)))
	})
}

func TestLimitsOfCorrections(t *testing.T) {
	corrected := func(size int, correction ...int) (recipe, plain []byte) {
		return ofShares(size, uints(fixed|toEnd, 1), uints(correction...))
	}
	checkLimit(t, "a count of right guesses", 4, func(n int) (_, _ []byte) { return corrected(5, n, literal) })
	checkLimit(t, "a length", 259, func(n int) (_, _ []byte) { return corrected(300, 1, explicit, n-3, 0) })
	checkLimit(t, "a distance", 32768, func(n int) (_, _ []byte) { return corrected(33_000, n, explicit, 0, n-1) })
	checkLimit(t, "a shortfall", 255, func(n int) (_, _ []byte) { return corrected(300, 2, firstRecord+withShortfall, n) })
	checkLimit(t, "a candidate", 4096, func(n int) (_, _ []byte) { return corrected(5000, 4500, firstRecord+withPassed, n-1) })
	checkLimit(t, "a record", 255, func(n int) (_, _ []byte) {
		recipe, plain := corrected(600, 301, firstRecord+perRecord*n)
		plain[300] = 1 // each candidate is one longer than the one before
		return recipe, plain
	})
	checkLimit(t, "a candidate's distance", 32768, func(n int) (_, _ []byte) {
		recipe, _ := corrected(0, 1+n, firstRecord)
		return recipe, packtest.Echo(packtest.NewDice(1).Noise(1+n, 256), 8, n)
	})
}

// A match past the end would leave the predictor outside the plain bytes, with a guess to make.
func TestLimitOfAMatchAtTheEnd(t *testing.T) {
	checkLimit(t, "a length", 9, func(n int) (_, _ []byte) {
		return ofShares(10, uints(fixed|toEnd, 1, 1, explicit, n-3, 0))
	})
}

// Empty blocks take no plain bytes, so only this limit bounds what a recipe builds.
func TestLimitOfWhatARecipeBuilds(t *testing.T) {
	const plainSize = format.MaxFrameSize - 5000
	const emptyBlockSize = 5
	emptyBlocks := bytes.Repeat(uints(stored, 0, 0, 0), 5000/emptyBlockSize)
	plain := make([]byte, plainSize+1)
	checkLimit(t, "a size", format.MaxFrameSize, func(n int) (_, _ []byte) {
		return recipeHead{}.with(uints(stored|resumed|toEnd), emptyBlocks), plain[:n-5000]
	})
}
