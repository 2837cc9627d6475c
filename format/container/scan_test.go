package container_test

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"encoding/binary"
	"fmt"
	"slices"
	"testing"

	"go.uber.org/goleak"
	"pgregory.net/rapid"

	"rd/format"
	"rd/format/container"
	"rd/testdata/disktest"
	"rd/testdata/packtest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type member = packtest.Member

// A result is what a scanner has found.
type result struct {
	census container.Census
	plain  [container.MaxDepth][]byte // by the depth of the packed bytes
	parts  []string                   // each with all that a signature records of it
}

func (r *result) add(p *container.Part) {
	r.census.Add(p)
	r.plain[p.Depth] = append(r.plain[p.Depth], p.Plain()...)
	r.parts = append(r.parts, fmt.Sprint(p.Depth, p.First, p.Offset, p.Size, p.Hash, p.PlainSize, p.Starts))
}

// scan gives the members to a scanner in steps of the given size.
func scan(step int, members ...[]byte) *result {
	r := &result{}
	scanner := container.NewScannerFor(format.LatestVersion, r.add)
	defer scanner.Close()
	for _, m := range members {
		for ; len(m) > step; m = m[step:] {
			scanner.Scan(m[:step], false)
		}
		scanner.Scan(m, true)
	}
	return r
}

const atOnce = 1 << 30

func deflated(data []byte) []byte {
	var out bytes.Buffer
	w, _ := flate.NewWriter(&out, flate.DefaultCompression)
	w.Write(data)
	w.Close()
	return out.Bytes()
}

// rawZip returns a zip with one deflated entry, whose local header has its sizes.
func rawZip(header zip.FileHeader, content []byte) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	packed := deflated(content)
	header.Name = "entry"
	header.Method = zip.Deflate
	header.CompressedSize64 = uint64(len(packed))
	entry, _ := w.CreateRaw(&header)
	entry.Write(packed)
	w.Close()
	return out.Bytes()
}

func TestWhatIsOpened(t *testing.T) {
	a, b := packtest.Prose(1, 100_000), packtest.Prose(2, 3000)
	both := slices.Concat(a, b)
	gzipA, gzipB := packtest.Gzip(a, 6), packtest.Gzip(b, 1)
	archive := packtest.Zip(2020, member{Name: "a", Content: a}, member{Name: "empty"}, member{Name: "b", Content: b})
	everyField := "\x1f\x8b\x08\x1e\x00\x00\x00\x00\x00\x03" + "\x03\x00x\x00z" + "name\x00" + "comment\x00" + "cc"
	zip64 := rawZip(zip.FileHeader{Extra: append([]byte{1, 0, 16, 0}, make([]byte, 16)...)}, a)
	binary.LittleEndian.PutUint64(zip64[18:], 1<<64-1)
	noise := disktest.Random(1, 200_000)

	tests := map[string]struct{ input, want []byte }{
		"gzip":                       {gzipA, a},
		"gzip of many members":       {slices.Concat(gzipA, packtest.Gzip(nil, 6), gzipB), both},
		"gzip with every field":      {slices.Concat([]byte(everyField), deflated(a)), a},
		"gzip with bytes after it":   {slices.Concat(gzipA, noise), a},
		"gzip far after another":     {slices.Concat(gzipA, noise, gzipB), both},
		"gzip after other bytes":     {slices.Concat([]byte("x"), gzipA), a},
		"gzip with reserved flags":   {slices.Concat([]byte("\x1f\x8b\x08\x80"), gzipA[4:]), nil},
		"zip with data descriptors":  {archive, both},
		"zip with sizes":             {rawZip(zip.FileHeader{}, a), a},
		"zip64":                      {zip64, a},
		"encrypted zip":              {rawZip(zip.FileHeader{Flags: 1}, a), nil},
		"zip after a short prefix":   {slices.Concat(noise[:1000], archive), both},
		"zip after a long prefix":    {slices.Concat(noise[:2000], archive), both},
		"zip after a script":         {slices.Concat([]byte("#!"), noise, archive), both},
		"program that knows of zips": {slices.Concat([]byte("MZ PK\x03\x04 is the magic string of a zip"), gzipB), b},
		"stored entries": {
			packtest.Zip(2020, member{Name: "noise", Content: noise, Stored: true}, member{Name: "a.gz", Content: gzipA, Stored: true},
				member{Name: "b.zip", Content: rawZip(zip.FileHeader{}, b), Stored: true}),
			both,
		},
	}
	for name, test := range tests {
		if got := scan(atOnce, test.input).plain[0]; !bytes.Equal(got, test.want) {
			t.Errorf("%s: unpacked %d bytes, want %d", name, len(got), len(test.want))
		}
	}
}

func TestDepth(t *testing.T) {
	data := packtest.Prose(1, 5000)
	var layers [][]byte
	for depth := range container.MaxDepth + 1 {
		if depth%2 == 0 {
			data = packtest.Tar(member{Name: "first", Content: []byte("x")}, member{Name: "inner", Content: data})
			layers = append(layers, data)
			data = packtest.Gzip(data, 6)
		} else {
			layers = append(layers, data)
			data = packtest.Zip(2020, member{Name: "inner", Content: data})
		}
	}
	slices.Reverse(layers)
	got := scan(atOnce, data)
	if !slices.EqualFunc(got.plain[:], layers[:container.MaxDepth], bytes.Equal) || got.census.Streams() != container.MaxDepth {
		t.Errorf("opened %+v", got.census)
	}
}

func TestStreamEndsWithItsMember(t *testing.T) {
	text := packtest.Prose(1, 200_000)
	packed := packtest.Gzip(text, 6)
	got := scan(atOnce, packed[:len(packed)/2], packed[len(packed)/2:]).plain[0]
	if len(got) < len(text)*4/10 || len(got) > len(text)*6/10 || !bytes.HasPrefix(text, got) {
		t.Errorf("unpacked %d bytes of %d", len(got), len(text))
	}
}

func TestExpansionIsLimited(t *testing.T) {
	disktest.SkipIfShort(t)
	const size = 60 << 20
	text := packtest.Prose(1, 100_000)
	bomb := packtest.Gzip(bytes.Repeat([]byte("again "), size/6), 1)
	got := scan(atOnce, bomb, packtest.Gzip(text, 6))
	if limit := int64(32<<20 + 32*len(bomb) + len(text)); got.census.PlainSize > limit || got.census.PlainSize < limit/2 {
		t.Errorf("unpacked %d bytes, and the limit is %d", got.census.PlainSize, limit)
	}
	if !bytes.HasSuffix(got.plain[0], text) {
		t.Error("the stream after it was not opened")
	}
	if got := scan(atOnce, packtest.Gzip(make([]byte, size), 1)); got.census.PlainSize != size {
		t.Errorf("unpacked %d zeros", got.census.PlainSize)
	}
}

func nestedSample() []byte {
	jar := packtest.Zip(2020, member{Name: "a", Content: packtest.Prose(1, 3000)}, member{Name: "b", Content: packtest.Prose(2, 90_000)})
	disk := member{Name: "disk", Content: zlibBlocks(packtest.Gzip(packtest.Prose(3, 20_000), 6), 3000, 7)}
	return packtest.Gzip(packtest.Tar(member{Name: "jar", Content: jar}, disk, member{Name: "noise", Content: disktest.Random(1, 70_000)}), 6)
}

// Or else a file that has only moved would not be found again.
func TestPartsDoNotDependOnSteps(t *testing.T) {
	disktest.Seed()
	sound := nestedSample()
	rapid.Check(t, func(t *rapid.T) {
		input := slices.Clone(sound[:rapid.OneOf(rapid.Just(len(sound)), rapid.IntRange(0, len(sound))).Draw(t, "size")])
		if len(input) > 0 && rapid.Bool().Draw(t, "damaged") {
			input[rapid.IntRange(0, len(input)-1).Draw(t, "place")]++
		}
		step := rapid.IntRange(1, 5000).Draw(t, "step")
		if got, want := scan(step, input).parts, scan(atOnce, input).parts; !slices.Equal(got, want) {
			t.Fatalf("%v\nwant %v", got, want)
		}
	})
}

func TestCloseInAStream(t *testing.T) {
	scanner := container.NewScanner(func(*container.Part) {})
	scanner.Scan(nestedSample()[:30_000], false)
	if !scanner.IsWalking() {
		t.Error("it has stopped")
	}
	scanner.Close() // TestMain looks for what is left
}

func FuzzScanner(f *testing.F) {
	small := packtest.Zip(2020, member{Name: "a", Content: packtest.Prose(1, 300)}, member{Name: "b", Content: []byte("b"), Stored: true})
	f.Add(small, uint8(7))
	f.Add(packtest.Gzip(packtest.Tar(member{Name: "zip", Content: small}), 0), uint8(200))
	f.Add(zlibBlocks(packtest.Gzip(packtest.Prose(1, 2000), 1), 400, 3), uint8(0))
	f.Add(packtest.XZ(packtest.Zstd(packtest.Prose(1, 2000), 2), 400), uint8(3))
	f.Fuzz(func(t *testing.T, input []byte, step uint8) {
		if got, want := scan(1+int(step), input).parts, scan(atOnce, input).parts; !slices.Equal(got, want) {
			t.Fatalf("%v\nwant %v", got, want)
		}
	})
}

func TestReadingAheadChangesNothing(t *testing.T) {
	text := packtest.Prose(1, 200_000)
	var entries []member
	for i := range 30 {
		entries = append(entries, member{Name: fmt.Sprint(i), Content: text[i*999:][:i*i*100]})
	}
	input := slices.Concat(packtest.Zip(2020, entries...), packtest.XZ(packtest.Gzip(text, 1), 30_000), packtest.Zstd(text, 2), zlibBlocks(text, 5000, 3))
	for _, size := range []int{len(input), 100_000, 7777} {
		// The first member ends within a stream that reading ahead has found whole.
		members := [][]byte{input[:50_000], input[50_000:]}
		got := &result{}
		scanner := container.NewScannerFor(format.LatestVersion, got.add)
		offset := 0
		for _, m := range members {
			for end := offset + len(m); offset < end; offset = min(offset+size, end) {
				scanner.Use(container.ReadAhead(format.LatestVersion, input[offset:min(offset+size, len(input))], int64(offset)))
				scanner.Scan(input[offset:min(offset+size, end)], offset+size >= end)
			}
		}
		scanner.Close()
		if want := scan(atOnce, members...); !slices.Equal(got.parts, want.parts) || !bytes.Equal(got.plain[0], want.plain[0]) {
			t.Errorf("in steps of %d: %+v, want %+v", size, got.census, want.census)
		}
	}
}
