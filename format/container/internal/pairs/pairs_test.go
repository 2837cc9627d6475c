package pairs_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"rd/format/container/internal/pairs"
)

func TestIndexAgreesWithAPlainSearch(t *testing.T) {
	groups := [][]string{{"\x1f\x8b"}, {"x\x01", "x\x9c", "h\xde"}, {"\x00\xff", "\xff\x00"}}
	set, all := pairs.New(groups...), slices.Concat(groups...)
	const alphabet = "\x1f\x8bx\x01\x9ch\xde\x91\x0c\xff" // near misses too
	dice := rand.New(rand.NewPCG(1, 2))
	for range 20_000 {
		data := make([]byte, dice.IntN(200))
		for range min(dice.IntN(40), len(data)) {
			data[dice.IntN(len(data))] = alphabet[dice.IntN(len(alphabet)-dice.IntN(2))]
		}
		want := -1
		for at := len(data) - 2; at >= 0; at-- {
			if slices.Contains(all, string(data[at:at+2])) {
				want = at
			}
		}
		if got := set.Index(data); got != want || want >= 0 && !set.MayStart(data[want]) {
			t.Fatalf("%q: got %d, want %d", data, got, want)
		}
	}
}
