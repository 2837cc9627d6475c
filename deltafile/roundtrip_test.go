package deltafile_test

import (
	"archive/tar"
	"bytes"
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"lukechampine.com/blake3"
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
	return sigfile.Options{
			BlockSize: blockSize,
			Format:    formats.Draw(t, "signature format"),
			Weak:      rapid.SampledFrom([]sums.Weak{sums.RabinKarp, sums.Rollsum}).Draw(t, "weak"),
			Strong:    rapid.SampledFrom([]sums.Strong{sums.MD4, sums.BLAKE2}).Draw(t, "strong"),
			SumSize:   rapid.SampledFrom([]int{sigfile.ShortestSum, sigfile.FullSum, 8}).Draw(t, "sum size"),
		}, deltafile.Options{
			Format:   formats.Draw(t, "delta format"),
			Compress: rapid.SampledFrom([]codec.Method{codec.Zstd, codec.None}).Draw(t, "compress"),
		}
}

// drawPair builds a new version from stretches of the old one and fresh bytes. It
// also returns the most literal data that a sound matcher could need.
func drawPair(t *rapid.T, blockSize, scale int) (old, new []byte, mostLiteral int) {
	sizes := rapid.OneOf(rapid.SampledFrom([]int{0, 1, blockSize - 1, blockSize, blockSize + 1, scale}), rapid.IntRange(0, scale))
	fresh := func(seed byte) []byte {
		size := sizes.Draw(t, "size")
		switch rapid.IntRange(0, 5).Draw(t, "content") {
		case 0:
			return make([]byte, size)
		case 1:
			return bytes.Repeat(random(seed, 7), size/7)
		}
		return random(seed, size)
	}
	for i := range rapid.IntRange(0, 3).Draw(t, "old stretches") {
		old, mostLiteral = append(old, fresh(byte(i))...), mostLiteral+16*blockSize
	}
	for i := range rapid.IntRange(0, 5).Draw(t, "new stretches") {
		stretch := fresh(byte(100 + i))
		if rapid.IntRange(0, 3).Draw(t, "source") > 0 {
			from := rapid.IntRange(0, len(old)).Draw(t, "from")
			stretch, mostLiteral = old[from:min(len(old), from+len(stretch))], mostLiteral+4*blockSize+512
		} else {
			mostLiteral += len(stretch)
		}
		new = append(new, stretch...)
	}
	return old, new, mostLiteral
}

func TestAnyPair(t *testing.T) {
	seeded()
	for name, shape := range map[string]struct{ smallest, largest, scale int }{
		"small": {1, 600, 20_000}, "across segments": {300, 70_000, 1_200_000},
	} {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			blockSize := rapid.IntRange(shape.smallest, shape.largest).Draw(t, "block size")
			old, new, mostLiteral := drawPair(t, blockSize, shape.scale)
			sigOpts, opts := drawOptions(t, blockSize)
			tr := roundTrip(t, old, new, sigOpts, opts)
			if tr.stats.Literal > int64(mostLiteral) {
				t.Fatalf("%d bytes of literals, where %d are enough", tr.stats.Literal, mostLiteral)
			}

			step := rapid.IntRange(1+shape.scale/10_000, 5000).Draw(t, "read size")
			sig, err := sigfile.Read(t.Context(), dribbler{bytes.NewReader(tr.sig), step})
			if err != nil {
				t.Fatal(err)
			}
			var delta, out bytes.Buffer
			opts.Threads = rapid.IntRange(1, 5).Draw(t, "threads")
			stats, err := deltafile.Write(t.Context(), &delta, sig, dribbler{bytes.NewReader(new), step}, &opts)
			if err == nil {
				err = deltafile.Patch(t.Context(), &out, bytes.NewReader(old), dribbler{&delta, step})
			}
			if err != nil || !bytes.Equal(out.Bytes(), new) || *stats != *tr.stats {
				t.Fatalf("through pipes: %v\n%+v\n%+v", err, stats, tr.stats)
			}
		}))
	}
}

func TestEqualFilesAreOneCopy(t *testing.T) {
	const blockSize = 700
	for _, f := range []format.Format{format.RD, format.Rdiff} {
		for _, size := range []int{1, blockSize - 1, blockSize, blockSize + 1, 1 << 20, 1<<20 + 1, 2<<20 - 1, 3<<20 + 5} {
			data := random(1, size)
			tr := roundTrip(t, data, data, sigfile.Options{Format: f, BlockSize: blockSize}, deltafile.Options{Format: format.Rdiff})
			if blocks := int64(size+blockSize-1) / blockSize; len(tr.delta) > 11 || tr.stats.Matches != blocks || tr.stats.Literal != 0 {
				t.Errorf("%s, %d bytes: a delta of %d bytes, %+v", f, size, len(tr.delta), tr.stats)
			}
		}
	}
}

func TestSizes(t *testing.T) {
	old := random(1, 8_000_000)
	middle := len(old) / 2
	for name, c := range map[string]struct {
		new  []byte
		most int
	}{
		"changed byte":   {slices.Concat(old[:middle], []byte{^old[middle]}, old[middle+1:]), 1000},
		"inserted byte":  {slices.Concat(old[:middle+9], []byte{1}, old[middle+9:]), 1000},
		"swapped halves": {slices.Concat(old[middle+9:], old[:middle+9]), 1500},
		"zeros added":    {slices.Concat(old, make([]byte, 30<<20)), 1000},
		"unrelated":      {random(2, len(old)), len(old) + len(old)/10_000},
	} {
		if tr := roundTrip(t, old, c.new, sigfile.Options{}, deltafile.Options{}); len(tr.delta) > c.most {
			t.Errorf("%s: a delta of %d bytes, want at most %d", name, len(tr.delta), c.most)
		} else if tr.stats.New.Digest != blake3.Sum256(c.new) || tr.stats.Old.Digest != blake3.Sum256(old) {
			t.Errorf("%s: the digests are not b3sum's", name)
		}
	}
}

// With short sums no two blocks in a row match here, so only prediction finds them.
func TestLoneBlocksAreFoundWherePredicted(t *testing.T) {
	const page = 4096
	old := random(1, 1000*page)
	new := slices.Concat([]byte("a shift"), old)
	for at := 7 + 2*page; at < len(new); at += 2 * page {
		new[at]++
	}
	tr := roundTrip(t, old, new, sigfile.Options{BlockSize: page}, deltafile.Options{})
	if tr.stats.Matches != 501 {
		t.Errorf("%d matches, want 501", tr.stats.Matches)
	}
	stray := slices.Concat(random(2, 10*page+1), old[500*page:501*page], random(3, 10*page))
	for sumSize, want := range map[int]int64{sigfile.ShortestSum: 0, sigfile.FullSum: 1} {
		if got := roundTrip(t, old, stray, sigfile.Options{BlockSize: page, SumSize: sumSize}, deltafile.Options{}).stats.Matches; got != want {
			t.Errorf("sum size %d: %d matches of one stray block, want %d", sumSize, got, want)
		}
	}
}

func TestThreadsDoNotChangeTheBytes(t *testing.T) {
	old := prose(1, 12<<20)
	new := slices.Concat(old[5<<20:], prose(2, 9<<20), old[:4<<20])
	one := roundTrip(t, old, new, sigfile.Options{Threads: 1}, deltafile.Options{Threads: 1})
	many := prepare(t, old, new, sigfile.Options{Threads: 7}, deltafile.Options{Threads: 7})
	if !bytes.Equal(one.sig, many.sig) || !bytes.Equal(one.delta, many.delta) {
		t.Error("one thread and seven wrote different files")
	}
}

func TestCompression(t *testing.T) {
	old := prose(1, 300_000)
	new := slices.Clone(old)
	for at := 0; at < len(new)-5000; at += 5000 { // each edit quotes the text beside it
		copy(new[at+1100:at+1900], old[at+150:])
	}
	size := map[codec.Method]int{}
	for _, method := range []codec.Method{codec.None, codec.Zstd, codec.XZ, codec.Best} {
		size[method] = len(roundTrip(t, old, new, sigfile.Options{BlockSize: 1000}, deltafile.Options{Compress: method}).delta)
	}
	if size[codec.Zstd] > size[codec.None]/2 || size[codec.XZ] > size[codec.None]/2 || size[codec.Best] > size[codec.Zstd]/2 {
		t.Errorf("sizes: %v", size)
	}
}

func someFiles(count int) (files []file) {
	for i := range count {
		files = append(files, file{fmt.Sprintf("f%04d", i), random(byte(i), 20+i*i%3000+i)[i:]})
	}
	return files
}

func TestTarIsCutAtItsMembers(t *testing.T) {
	for _, tarFormat := range []tar.Format{tar.FormatUSTAR, tar.FormatGNU, tar.FormatPAX} {
		files := someFiles(1000)
		if tarFormat != tar.FormatUSTAR {
			files[5].name = strings.Repeat("long", 100)
		}
		old := makeTar(t, tarFormat, 1e9, files)
		slices.Reverse(files[100:200])
		new := makeTar(t, tarFormat, 2e9, files)
		opts := sigfile.Options{BlockSize: 2048}
		if tr := roundTrip(t, old, new, opts, deltafile.Options{}); tr.stats.Literal > 512*int64(len(files)+2) {
			t.Errorf("%v: %d bytes of literals, more than the headers", tarFormat, tr.stats.Literal)
		}
		if tr := roundTrip(t, old, old, opts, deltafile.Options{}); len(tr.delta) > 300 {
			t.Errorf("%v: the same tar gives a delta of %d bytes", tarFormat, len(tr.delta))
		}
		malformed := slices.Concat(new[:70_001], old[90_000:len(old)-1500])
		roundTrip(t, malformed, new[:len(new)/2+1], opts, deltafile.Options{})
		roundTrip(t, old, malformed, opts, deltafile.Options{})
	}
}

func TestFolderChanges(t *testing.T) {
	old := append(someFiles(1200), file{"sparse", slices.Concat(make([]byte, 2<<20), random(9, 100), make([]byte, 5000))})
	new := slices.Clone(old[1:]) // f0000 moves to the end
	new[10].content, new[20].content = new[20].content, new[10].content
	new = slices.Delete(new, 30, 31)
	new = append(new, file{"x-copy", old[700].content}, file{"y-empty", nil}, file{"z-moved", old[0].content})
	tr := folderTrip(t, old, new)
	if tr.stats.Literal != 0 || tr.stats.Rewritten > 10_000 {
		t.Errorf("%d bytes of literals and %d to rewrite, for files that only moved", tr.stats.Literal, tr.stats.Rewritten)
	}
	d, err := deltafile.Open(bytes.NewReader(tr.delta))
	if err != nil {
		t.Fatal(err)
	}
	report, err := d.Inspect(t.Context())
	want := []deltafile.Change{
		{Kind: deltafile.Changed, Path: "f0011"}, {Kind: deltafile.Changed, Path: "f0021"}, {Kind: deltafile.Deleted, Path: "f0031"},
		{Kind: deltafile.Added, Path: "x-copy"}, {Kind: deltafile.Added, Path: "y-empty"}, {Kind: deltafile.Moved, Path: "z-moved", From: "f0000"},
	}
	if err != nil || !slices.Equal(report.Changes, want) {
		t.Errorf("got %v, %v", report, err)
	}
}

func TestMap(t *testing.T) {
	old := random(1, 4<<20)
	d, err := deltafile.Open(bytes.NewReader(prepare(t, old, slices.Concat(old[:2<<20], random(2, 3<<19), old[7<<19:]), sigfile.Options{}, deltafile.Options{}).delta))
	if err != nil {
		t.Fatal(err)
	}
	if report, err := d.Inspect(t.Context()); err != nil || !slices.Equal(report.Map(4), []float64{0, 0, 1, 0.5}) {
		t.Errorf("map %v, error %v", report.Map(4), err)
	}
}
