package sums

import (
	"bytes"
	"encoding/hex"
	"math/rand/v2"
	"strings"
	"testing"

	"golang.org/x/crypto/blake2b"
	//lint:ignore SA1019 It is what rd's own MD4 is checked against.
	"golang.org/x/crypto/md4"
)

func TestStrongKnownAnswers(t *testing.T) {
	tests := []struct {
		strong      Strong
		input, want string
	}{
		// From RFC 1320, appendix A.5.
		{MD4, "", "31d6cfe0d16ae931b73c59d7e0c089c0"},
		{MD4, "abc", "a448017aaf21d8525fc10ae87aa6729d"},
		{MD4, "message digest", "d9130a8164549fe818874806e1c7014b"},
		{MD4, strings.Repeat("1234567890", 8), "e33b4ddc9c38f2199c3e7b164fcc0536"},
		// The usual vectors of BLAKE2b-256, as b2sum -l 256 prints them.
		{BLAKE2, "", "0e5751c026e543b2e8ab2eb06099daa1d1e5df47778f7787faab45cdf12fe3a8"},
		{BLAKE2, "abc", "bddd813c634239723171ef3fee98579b94964e3bb1cb3e427262c8c068d52319"},
		{
			BLAKE2, "The quick brown fox jumps over the lazy dog",
			"01718cec35cd3d796dd00020e0bfecb473ad23457d063b75eff29c0ffa2e58a9",
		},
	}
	forEachVector(t, func(t *testing.T) {
		for _, test := range tests {
			var h Hasher
			block := []byte(test.input)
			// Twice, since a block on its own may not go to the vector code.
			for _, sum := range h.Sum(test.strong, [][]byte{block, block}) {
				if got := hex.EncodeToString(sum[:test.strong.Size()]); got != test.want {
					t.Errorf("%s of %q = %s, want %s", test.strong, test.input, got, test.want)
				}
			}
		}
	})
}

// xcryptoSum hashes one block with none of this package's code.
func xcryptoSum(s Strong, block []byte) []byte {
	if s == BLAKE2 {
		sum := blake2b.Sum256(block)
		return sum[:]
	}
	h := md4.New()
	h.Write(block)
	return h.Sum(nil)
}

// randomBlocks cuts blocks of the given size from data. If the size is odd, it
// mixes in some of other sizes.
func randomBlocks(rng *rand.Rand, data []byte, size int) [][]byte {
	blocks := make([][]byte, rng.IntN(80))
	for i := range blocks {
		blocks[i] = data[rng.IntN(10_000):][:size]
		if size%2 == 1 && rng.IntN(3) == 0 {
			blocks[i] = data[i:][:rng.IntN(3000)]
		}
	}
	return blocks
}

func TestStrongAgainstXCrypto(t *testing.T) {
	data := random(20_000)
	forEachVector(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 2))
		for _, s := range []Strong{MD4, BLAKE2} {
			var h Hasher
			for size := range 400 {
				blocks := randomBlocks(rng, data, size)
				sums := h.Sum(s, blocks)
				for i, block := range blocks {
					got := sums[i][:s.Size()]
					if want := xcryptoSum(s, block); !bytes.Equal(got, want) {
						t.Fatalf("%s of %d bytes = %x, want %x", s, len(block), got, want)
					}
				}
			}
		}
	})
}
