package deltafile_test

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"rd/deltafile"
	"rd/deltafile/internal/match"
	"rd/deltafile/internal/op"
	"rd/format"
	"rd/format/segment"
	"rd/format/sums"
	"rd/sigfile"
	"rd/sigfile/index"
)

// A hardCase is ordinary data on which weak sums agree almost everywhere.
type hardCase struct {
	name       string
	old, newer []byte
	allInOld   bool // so hardly any of newer need be carried
}

func hardCases(size int) []hardCase {
	repeat := func(page ...byte) []byte { return bytes.Repeat(page, size/len(page)) }
	page := random(3, 4096)
	pages := repeat(page...)
	reordered := append(bytes.Clone(page[2:]), page[1], page[0])
	return []hardCase{
		{name: "random", old: random(1, size), newer: random(2, size)}, // the yardstick
		{name: "zeros-to-constant", old: repeat(0), newer: repeat(2)},
		{name: "constant-to-zeros", old: repeat(2), newer: repeat(0)},
		{name: "constant-to-constant", old: repeat(2), newer: repeat(4)},
		{name: "page-shifted", old: pages, newer: pages[5:], allInOld: true},
		{name: "page-grown", old: pages[:300_000], newer: pages, allInOld: true},
		{name: "page-reordered", old: pages, newer: repeat(reordered...)},
		{name: "nearly-empty", old: nearlyEmpty(1, size), newer: nearlyEmpty(2, size)},
	}
}

// nearlyEmpty returns zeros, but for one byte in each page.
func nearlyEmpty(seed uint64, size int) []byte {
	rng := rand.New(rand.NewPCG(seed, 0))
	p := make([]byte, size)
	for page := 0; page < size; page += 4096 {
		p[page+rng.IntN(4096)] = 1
	}
	return p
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
			stats := roundTrip(t, c.old, c.newer, opts, deltafile.Options{}).stats
			if most := int64(18 * size / opts.BlockSize); stats.FalseAlarms > most {
				t.Errorf("%s, %+v: %d false alarms, want at most %d", c.name, opts, stats.FalseAlarms, most)
			}
			if c.allInOld && stats.Literal > 2*int64(opts.BlockSize)+4096 {
				t.Errorf("%s, %+v: %d bytes of literals", c.name, opts, stats.Literal)
			}
		}
	}
}

// An index without blocks has an empty filter, so a search would leave no trace
// in the counters. This one's filter is made to pass an offset of the new file.
func TestEmptyOldSkipsTheSearch(t *testing.T) {
	data := random(1, 2<<20)
	if stats := defaultTrip(t, nil, data).stats; stats.TagHits != 0 || stats.Literal != 2<<20 {
		t.Errorf("%+v", stats)
	}

	scheme := sums.Scheme{Weak: sums.RabinKarp, Strong: sums.MD4, BlockSize: 512, SumSize: 8}
	empty := index.New(scheme)
	empty.Seal(1)
	bait := scheme.Weak.Sum(data[100:][:scheme.BlockSize])
	empty.Filter().Add(bait, bait)

	source := match.NewSource(empty, match.Options{})
	finder := source.NewFinder()
	finder.Find(&segment.Segment{Size: 4096, Data: data[:4096], AtEnd: true, Members: []segment.Member{{End: 4096}}})
	ops := finder.AppendOps(nil)
	if source.Counters().TagHits != 0 || !slices.Equal(ops, []op.Op{{Kind: op.Literal, Size: 4096}}) {
		t.Errorf("%d tag hits, instructions %v", source.Counters().TagHits, ops)
	}
}

// No case should take more than 3 times as long as "random" with the same options.
func BenchmarkHardCases(b *testing.B) {
	cases := hardCases(64 << 20)
	for _, opts := range hardOptions {
		for _, c := range cases {
			b.Run(fmt.Sprintf("%s-%s-%d/%s", opts.Format, opts.Weak, opts.BlockSize, c.name), func(b *testing.B) {
				_, sig := sign(b, c.old, opts)
				b.SetBytes(int64(len(c.newer)))
				for b.Loop() {
					if _, err := deltafile.Write(b.Context(), io.Discard, sig, bytes.NewReader(c.newer), nil); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
