package deltafile_test

import (
	"bytes"
	"flag"
	"testing"

	"pgregory.net/rapid"

	"rd/deltafile"
	"rd/format"
	"rd/format/codec"
	"rd/format/sums"
	"rd/sigfile"
)

// seeded makes property tests repeatable, unless -rapid.seed says otherwise.
func seeded() {
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		seed.Set("1")
	}
}

func drawOptions(t *rapid.T, blockSize int) (sigfile.Options, deltafile.Options) {
	formats := rapid.SampledFrom([]format.Format{format.RD, format.Rdiff})
	sigOpts := sigfile.Options{
		BlockSize: blockSize,
		Format:    formats.Draw(t, "signature format"),
		Weak:      rapid.SampledFrom([]sums.Weak{sums.RabinKarp, sums.Rollsum}).Draw(t, "weak"),
		Strong:    rapid.SampledFrom([]sums.Strong{sums.MD4, sums.BLAKE2}).Draw(t, "strong"),
		SumSize:   rapid.SampledFrom([]int{sigfile.ShortestSum, sigfile.FullSum, 8}).Draw(t, "sum size"),
	}
	opts := deltafile.Options{
		Format:   formats.Draw(t, "delta format"),
		Compress: rapid.SampledFrom([]codec.Method{codec.Zstd, codec.None}).Draw(t, "compress"),
	}
	return sigOpts, opts
}

// drawStretch returns up to scale bytes of zeros, of a short pattern or of noise.
func drawStretch(t *rapid.T, seed byte, blockSize, scale int) []byte {
	edges := rapid.SampledFrom([]int{0, 1, blockSize - 1, blockSize, blockSize + 1, scale})
	size := rapid.OneOf(edges, rapid.IntRange(0, scale)).Draw(t, "size")
	switch rapid.IntRange(0, 5).Draw(t, "content") {
	case 0:
		return make([]byte, size)
	case 1:
		return bytes.Repeat(random(seed, 7), size/7)
	}
	return random(seed, size)
}

// drawPair builds a newer version from stretches of the old one and fresh bytes. It
// also returns the most literal data that a sound matcher could need.
func drawPair(t *rapid.T, blockSize, scale int) (old, newer []byte, mostLiteral int) {
	for i := range rapid.IntRange(0, 3).Draw(t, "old stretches") {
		old = append(old, drawStretch(t, byte(i), blockSize, scale)...)
		mostLiteral += 16 * blockSize
	}
	for i := range rapid.IntRange(0, 5).Draw(t, "new stretches") {
		stretch := drawStretch(t, byte(100+i), blockSize, scale)
		if rapid.IntRange(0, 3).Draw(t, "source") > 0 {
			from := rapid.IntRange(0, len(old)).Draw(t, "from")
			stretch = old[from:min(len(old), from+len(stretch))]
			mostLiteral += 4*blockSize + 512
		} else {
			mostLiteral += len(stretch)
		}
		newer = append(newer, stretch...)
	}
	return old, newer, mostLiteral
}

func TestAnyPair(t *testing.T) {
	seeded()
	shapes := []struct {
		name                        string
		smallestBlock, largestBlock int
		scale                       int
	}{
		{name: "small", smallestBlock: 1, largestBlock: 600, scale: 20_000},
		{name: "across segments", smallestBlock: 300, largestBlock: 70_000, scale: 1_200_000},
	}
	for _, shape := range shapes {
		t.Run(shape.name, rapid.MakeCheck(func(t *rapid.T) {
			blockSize := rapid.IntRange(shape.smallestBlock, shape.largestBlock).Draw(t, "block size")
			old, newer, mostLiteral := drawPair(t, blockSize, shape.scale)
			sigOpts, opts := drawOptions(t, blockSize)
			tr := roundTrip(t, old, newer, sigOpts, opts)
			if tr.stats.Literal > int64(mostLiteral) {
				t.Fatalf("%d bytes of literals, where %d are enough", tr.stats.Literal, mostLiteral)
			}

			step := rapid.IntRange(1+shape.scale/10_000, 5000).Draw(t, "read size")
			opts.Threads = rapid.IntRange(1, 5).Draw(t, "threads")
			repeatThroughPipes(t, tr, opts, step)
		}))
	}
}

// repeatThroughPipes checks that a trip comes out the same with reads of step bytes.
func repeatThroughPipes(t *rapid.T, tr trip, opts deltafile.Options, step int) {
	sig, err := sigfile.Read(t.Context(), dribble(tr.sig, step))
	if err != nil {
		t.Fatal(err)
	}
	var delta bytes.Buffer
	stats, err := deltafile.Write(t.Context(), &delta, sig, dribble(tr.newer, step), &opts)
	if err != nil {
		t.Fatal(err)
	}
	if *stats != *tr.stats {
		t.Fatalf("through pipes: %+v\nfrom files: %+v", stats, tr.stats)
	}
	var out bytes.Buffer
	if err := deltafile.Patch(t.Context(), &out, bytes.NewReader(tr.old), dribble(delta.Bytes(), step)); err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(out.Bytes(), tr.newer) {
		t.Fatal("through pipes, the result is wrong")
	}
}
