package deltafile_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"rd/deltafile"
	"rd/format"
	"rd/format/codec"
	"rd/format/segment"
	"rd/sigfile"
	"rd/testdata/disktest"
	"rd/testdata/packtest"
)

type member = packtest.Member

func gz(data []byte) []byte { return packtest.Gzip(data, 6) }

// edited returns text with a line added at the given place.
func edited(text []byte, at int) []byte {
	return slices.Concat(text[:at], []byte("a line that is new\n"), text[at:])
}

// sources returns count members of text, in which the one with the given number is edited.
func sources(count, size, changed int) []member {
	var members []member
	for i := range count {
		text := packtest.Prose(uint64(i), size)
		if i == changed {
			text = edited(text, size/3)
		}
		members = append(members, member{Name: fmt.Sprintf("src/%04d.txt", i), Content: text})
	}
	return members
}

func TestOneLineInsideCostsLittle(t *testing.T) {
	disktest.SkipIfShort(t)
	jar := func(changed int) []byte { return packtest.Zip(2020, sources(30, 9000, changed)...) }
	tgz := func(changed int) []byte { return gz(packtest.Tar(sources(60, 9000, changed)...)) }
	beside := member{Name: "other", Content: packtest.Prose(99, 100_000)}
	inTar := func(content []byte) []byte { return packtest.Tar(beside, member{Name: "inner", Content: content}) }
	shapes := map[string]func(changed int) []byte{
		"zip":                     jar,
		"tar.gz":                  tgz,
		"many gzips":              func(changed int) []byte { return slices.Concat(tgz(changed), jar(-1), tgz(changed)) },
		"a prefix":                func(changed int) []byte { return slices.Concat(random(1, 50_000), jar(changed)) },
		"in a tar":                func(changed int) []byte { return inTar(tgz(changed)) },
		"in a plain tar in a tar": func(changed int) []byte { return inTar(inTar(inTar(jar(changed)))) },
		"through many gzip members": func(changed int) (members []byte) {
			for share := range slices.Chunk(inTar(jar(changed)), 0xff00) { // as bgzip does
				members = append(members, gz(share)...)
			}
			return members
		},
		"stored in a zip": func(changed int) []byte {
			return packtest.Zip(2020, beside, member{Name: "inner", Content: tgz(changed), Stored: true})
		},
		"four deep": func(changed int) []byte {
			return gz(inTar(packtest.Zip(2020, beside, member{Name: "inner", Content: gz(inTar(jar(changed)))})))
		},
	}
	for name, shape := range shapes {
		tr := defaultTrip(t, shape(-1), shape(3))
		if len(tr.delta) > 3500 || tr.stats.Repacked == 0 {
			t.Errorf("%s: the delta has %d bytes, and repacks %d", name, len(tr.delta), tr.stats.Repacked)
		}
	}
}

// largeText packs to some segments, and is more than patch keeps of it.
func largeText() []byte {
	if testing.Short() {
		return packtest.Prose(1, 3<<20)
	}
	return packtest.Prose(1, 24<<20)
}

func TestStreamOfManySegments(t *testing.T) {
	text := largeText()
	old := packtest.Gzip(text, 2)
	stretches := slices.Collect(slices.Chunk(text, 300_000))
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(stretches), func(i, j int) { stretches[i], stretches[j] = stretches[j], stretches[i] })
	newer := packtest.Gzip(slices.Concat(stretches...), 2)

	tr := roundTrip(t, old, newer, sigfile.Options{}, deltafile.Options{Threads: 3})
	if len(tr.delta) > len(newer)/100 || len(tr.sig) > len(text)/40 {
		t.Errorf("%d bytes of signature and %d of delta, for %d", len(tr.sig), len(tr.delta), len(newer))
	}

	// The bytes depend on neither the threads nor a pipe's reads.
	_, sig := sign(t, old, sigfile.Options{Threads: 1})
	var again bytes.Buffer
	input := inOrder{dribble(newer, 77_777), int64(len(newer))}
	if _, err := deltafile.Write(t.Context(), &again, sig, input, &deltafile.Options{Threads: 1}); err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(again.Bytes(), tr.delta) {
		t.Error("another delta with one thread")
	}

	moved := packtest.Tar(member{Name: "first", Content: random(1, 5000)}, member{Name: "moved", Content: old})
	if tr := defaultTrip(t, old, moved); tr.stats.Repacked > 0 || tr.stats.Literal > 8000 {
		t.Errorf("unchanged: %d bytes repacked, %d literal", tr.stats.Repacked, tr.stats.Literal)
	}
}

type inOrder struct {
	io.Reader
	size int64
}

func (r inOrder) Size() int64 { return r.size }

func TestUnchangedEntriesAreCopied(t *testing.T) {
	disktest.SkipIfShort(t)
	members := sources(500, 9000, -1)
	old := packtest.Zip(2020, members...)
	slices.Reverse(members)
	newer := packtest.Zip(2021, members...)
	if len(newer) < segment.MinSize {
		t.Fatal("no entry crosses from one segment into the next")
	}
	if tr := defaultTrip(t, old, newer); tr.stats.Repacked > 0 || len(tr.delta) > 30*len(members) {
		t.Errorf("the delta has %d bytes, and repacks %d", len(tr.delta), tr.stats.Repacked)
	}
}

func TestContentIsFoundInAnyForm(t *testing.T) {
	disktest.SkipIfShort(t)
	text := packtest.Prose(1, 300_000)
	forms := map[string][]byte{
		"plain":    text,
		"level 2":  packtest.Gzip(text, 2),
		"level 9":  packtest.Gzip(text, 9),
		"level 0":  packtest.Gzip(text, 0),
		"in a zip": packtest.Zip(2020, member{Name: "text", Content: text}),
		"twice":    gz(gz(text)),
	}
	for from, old := range forms {
		for to, newer := range forms {
			for _, method := range []codec.Method{codec.Zstd, codec.None} {
				if tr := roundTrip(t, old, newer, sigfile.Options{}, deltafile.Options{Compress: method}); len(tr.delta) > 1500 {
					t.Errorf("from %s to %s, with %s: %d bytes", from, to, method, len(tr.delta))
				}
			}
		}
	}
	// The dictionary comes out of a stream.
	roundTrip(t, forms["level 9"], slices.Concat(text[:9000], text[5000:5200], prose(1, 900), text[9000:]),
		sigfile.Options{}, deltafile.Options{Compress: codec.Best})
}

func TestLookingInsideNeverCostsMuch(t *testing.T) {
	disktest.SkipIfShort(t)
	text, noise := packtest.Prose(1, 500_000), random(1, 500_000)
	old := gz(text)
	other := gz(packtest.Prose(2, 100_000))
	pairs := map[string][2][]byte{
		"other text":      {old, packtest.Gzip(prose(2, 500_000), 9)},
		"noise":           {old, gz(noise)},
		"a poor guess":    {old, packtest.Gzip(prose(2, 500_000), 1)},
		"zeros":           {old, gz(make([]byte, 20<<20))},
		"repeated":        {old, bytes.Repeat(other, 5)},
		"no stream":       {old, slices.Concat(old[:10], noise)},
		"cut":             {old, old[:len(old)/2]},
		"the old one cut": {old[:len(old)/2], old},
		"grown":           {old, gz(slices.Concat(text, packtest.Prose(2, 400_000)))},
		"repaired":        {changedAt(old, 11), old},
		"stored noise":    {gz(noise), gz(changedAt(noise, 250_000))},
	}
	for name, pair := range pairs {
		fixed := 250                   // the fields of a piece, and a table of codes
		if name == "the old one cut" { // one block is half new, and zstd does worse on this text than deflate
			fixed = 1500
		}
		opaque := roundTrip(t, pair[0], pair[1], sigfile.Options{Opaque: true}, deltafile.Options{})
		if tr := defaultTrip(t, pair[0], pair[1]); len(tr.delta) > len(opaque.delta)*101/100+fixed {
			t.Errorf("%s: %d bytes, and %d if opaque", name, len(tr.delta), len(opaque.delta))
		}
	}
}

func TestLiteralsOfPiecesFitInAFrame(t *testing.T) {
	disktest.SkipIfShort(t)
	newer := gz(bytes.Repeat(packtest.Prose(1, 20_000), 2000))
	if tr := defaultTrip(t, nil, newer); tr.stats.Repacked == 0 {
		t.Error("nothing is packed again")
	}
}

func TestWhoDoesNotLookInside(t *testing.T) {
	text := packtest.Prose(1, 300_000)
	old, newer := gz(text), gz(edited(text, 100))
	for name, opts := range map[string]sigfile.Options{
		"opaque":    {Opaque: true},
		"version 1": {FarVersion: format.Version},
		"rdiff":     {Format: format.Rdiff},
	} {
		tr := roundTrip(t, old, newer, opts, deltafile.Options{Format: format.RD})
		if _, sig := sign(t, old, opts); !sig.Opaque || sig.Opened.Streams() > 0 || tr.stats.Repacked > 0 || tr.stats.PackedWith != "gzip" {
			t.Errorf("%s: opened %+v, repacked %d", name, sig.Opened, tr.stats.Repacked)
		}
	}

	// A delta in rdiff's format can only copy what is unchanged, and must not take a stream for zeros.
	mixed := slices.Concat(old, text, make([]byte, 5000), newer)
	tr := roundTrip(t, old, mixed, sigfile.Options{}, deltafile.Options{Format: format.Rdiff})
	if copied := int(tr.stats.Copied); copied < len(old)*99/100 || copied > 2*len(old) {
		t.Errorf("copied %d bytes, of a file of %d", copied, len(old))
	}
}

func TestPackedFilesInAFolder(t *testing.T) {
	disktest.SkipIfShort(t)
	b := packtest.Prose(100, 200_000)
	large := packtest.Zip(2020, sources(60, 50_000, -1)...)
	old := []file{{"a.zip", large}, {"b.gz", gz(b)}, {"copy.zip", large}, {"gone.gz", gz(b[1:])}}
	newer := []file{{"a.zip", large}, {"b.gz", gz(edited(b, 5))}, {"copy.zip", large}, {"moved.gz", gz(b[1:])}, {"plain", b}}
	tr := folderTrip(t, old, newer)
	if want := (deltafile.ChangeCounts{Added: 1, Changed: 1, Moved: 1}); tr.stats.Changes != want || len(tr.delta) > 1500 {
		t.Errorf("%+v in %d bytes", tr.stats.Changes, len(tr.delta))
	}

	oldListing, _ := makeFolder(old)
	newListing, _ := makeFolder(newer)
	opaque := prepare(t, tr.old, tr.newer, sigfile.Options{Folder: oldListing, Opaque: true}, deltafile.Options{Folder: newListing})
	if got, want := tr.stats.Old.Folder.Entries, opaque.stats.Old.Folder.Entries; !slices.Equal(got, want) {
		t.Errorf("fingerprints %v, want %v", got, want)
	}
}

func TestWrongOldStream(t *testing.T) {
	text := packtest.Prose(1, 100_000)
	tr := defaultTrip(t, gz(text), gz(edited(text, 100)))
	for _, at := range []int{10, 11, 40, 5000} {
		// Passing for the signed file at first, it gets as far as being unpacked.
		old := &switchingFile{first: tr.old, then: changedAt(tr.old, at)}
		d := open(t, tr.delta)
		if err := d.CheckOld(t.Context(), old); err != nil {
			t.Fatal(err)
		}
		old.switched = true
		var out bytes.Buffer
		if _, err := d.Apply(t.Context(), &out, old); !errors.Is(err, format.ErrWrongOld) || out.Len() > 0 {
			t.Errorf("byte %d: wrote %d bytes, error %v", at, out.Len(), err)
		}
	}
}

type switchingFile struct {
	first, then []byte
	switched    bool
}

func (f *switchingFile) ReadAt(p []byte, offset int64) (int, error) {
	if f.switched {
		return bytes.NewReader(f.then).ReadAt(p, offset)
	}
	return bytes.NewReader(f.first).ReadAt(p, offset)
}

// drawPacked returns something that may be packed to any depth, from few ingredients, and damaged.
func drawPacked(t *rapid.T, depth int) []byte {
	var data []byte
	switch kind := rapid.IntRange(0, 2+3*min(depth, 1)).Draw(t, "kind"); kind {
	case 0, 1:
		data = packtest.Prose(uint64(kind), rapid.IntRange(0, 60_000).Draw(t, "size"))
	case 2:
		data = slices.Concat(random(1, 3000), make([]byte, rapid.IntRange(0, 600_000).Draw(t, "zeros")))
	case 3:
		data = packtest.Gzip(drawPacked(t, depth-1), rapid.IntRange(-2, 9).Draw(t, "level"))
	case 4:
		members := []member{
			{Name: "a", Content: drawPacked(t, depth-1), Stored: rapid.Bool().Draw(t, "stored")},
			{Name: "b", Content: drawPacked(t, depth-1)},
		}
		data = rapid.SampledFrom([][]byte{packtest.Tar(members...), packtest.Zip(2020, members...)}).Draw(t, "archive")
	case 5:
		for block := range slices.Chunk(drawPacked(t, depth-1), rapid.IntRange(2000, 70_000).Draw(t, "block size")) {
			data = append(data, packtest.Zlib(block, 6)...)
		}
	}
	if len(data) == 0 {
		return data
	}
	switch at := rapid.IntRange(0, len(data)-1).Draw(t, "place"); rapid.IntRange(0, 9).Draw(t, "damage") {
	case 8:
		return data[:at]
	case 9:
		return changedAt(data, at)
	}
	return data
}

func TestAnyPackedPairComesBack(t *testing.T) {
	disktest.Seed()
	rapid.Check(t, func(t *rapid.T) {
		old, newer := gz(drawPacked(t, 4)), gz(drawPacked(t, 4))
		opts := sigfile.Options{BlockSize: rapid.SampledFrom([]int{0, 17, 1000, 70_000}).Draw(t, "block size")}
		roundTrip(t, old, newer, opts, deltafile.Options{})
		const zerosInTrailer = 3 // which may make a block of their own
		if tr := roundTrip(t, old, old, opts, deltafile.Options{}); tr.stats.Literal > zerosInTrailer || tr.stats.Repacked > 0 {
			t.Fatalf("between equal files, %d literal bytes and %d repacked", tr.stats.Literal, tr.stats.Repacked)
		}
	})
}
