package deltafile_test

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"testing"

	"rd/deltafile"
	"rd/format"
	"rd/format/sums"
	"rd/sigfile"
)

// A hardCase is ordinary data on which weak sums agree almost everywhere.
type hardCase struct {
	name     string
	old, new []byte
}

func hardCases(size int) []hardCase {
	repeat := func(page []byte) []byte { return bytes.Repeat(page, size/len(page)) }
	nearlyEmpty := func(seed uint64) []byte {
		rng, p := rand.New(rand.NewPCG(seed, 0)), make([]byte, size)
		for page := 0; page < size; page += 4096 {
			p[page+rng.IntN(4096)] = 1
		}
		return p
	}
	page := random(3, 4096)
	return []hardCase{
		{"random", random(1, size), random(2, size)}, // the yardstick
		{"zeros-to-constant", repeat([]byte{0}), repeat([]byte{2})},
		{"constant-to-zeros", repeat([]byte{2}), repeat([]byte{0})},
		{"constant-to-constant", repeat([]byte{2}), repeat([]byte{4})},
		{"page-shifted", repeat(page), repeat(page)[5:]},
		{"page-grown", repeat(page)[:300_000], repeat(page)},
		{"page-reordered", repeat(page), repeat(append(bytes.Clone(page[2:]), page[1], page[0]))},
		{"nearly-empty", nearlyEmpty(1), nearlyEmpty(2)},
	}
}

var hardOptions = []sigfile.Options{
	{Format: format.RD, Weak: sums.Rollsum, BlockSize: 131072},
	{Format: format.Rdiff, Weak: sums.Rollsum, BlockSize: 131072},
	{Format: format.Rdiff, Weak: sums.Rollsum, BlockSize: 2048},
	{Format: format.RD, Weak: sums.RabinKarp, BlockSize: 512},
	{Format: format.Rdiff, Weak: sums.RabinKarp, BlockSize: 8192},
}

func TestFalseAlarmsAreBounded(t *testing.T) {
	const size = 2 << 20
	for _, c := range hardCases(size) {
		for _, opts := range hardOptions {
			// A batch of 16 alarms is earned by each block's worth of offsets.
			stats := roundTrip(t, c.old, c.new, opts, deltafile.Options{}).stats
			if most := int64(18 * size / opts.BlockSize); stats.FalseAlarms > most {
				t.Errorf("%s, %+v: %d false alarms, want at most %d", c.name, opts, stats.FalseAlarms, most)
			}
			if (c.name == "page-shifted" || c.name == "page-grown") && stats.Literal > 2*int64(opts.BlockSize)+4096 {
				t.Errorf("%s, %+v: %d bytes of literals", c.name, opts, stats.Literal)
			}
		}
	}
}

func TestEmptyOldSkipsTheSearch(t *testing.T) {
	if stats := roundTrip(t, nil, random(1, 2<<20), sigfile.Options{}, deltafile.Options{}).stats; stats.TagHits != 0 || stats.Literal != 2<<20 {
		t.Errorf("%+v", stats)
	}
}

// No case should take more than 3 times as long as "random" with the same options.
func BenchmarkHardCases(b *testing.B) {
	cases := hardCases(64 << 20)
	for _, opts := range hardOptions {
		for _, c := range cases {
			b.Run(fmt.Sprintf("%s-%s-%d/%s", opts.Format, opts.Weak, opts.BlockSize, c.name), func(b *testing.B) {
				_, sig := sign(b, c.old, opts)
				for b.SetBytes(int64(len(c.new))); b.Loop(); {
					if _, err := deltafile.Write(b.Context(), io.Discard, sig, bytes.NewReader(c.new), nil); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
