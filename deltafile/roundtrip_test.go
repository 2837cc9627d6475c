package deltafile_test

import (
	"archive/tar"
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"lukechampine.com/blake3"

	"rd/deltafile"
	"rd/format"
	"rd/format/codec"
	"rd/format/tree"
	"rd/sigfile"
)

func TestEqualFilesAreOneCopy(t *testing.T) {
	const blockSize = 700
	sizes := []int{1, blockSize - 1, blockSize, blockSize + 1, 1 << 20, 1<<20 + 1, 2<<20 - 1, 3<<20 + 5}
	for _, f := range []format.Format{format.RD, format.Rdiff} {
		for _, size := range sizes {
			data := random(1, size)
			sigOpts := sigfile.Options{Format: f, BlockSize: blockSize}
			tr := roundTrip(t, data, data, sigOpts, deltafile.Options{Format: format.Rdiff})
			blocks := int64(size+blockSize-1) / blockSize
			if len(tr.delta) > 11 || tr.stats.Matches != blocks || tr.stats.Literal != 0 {
				t.Errorf("%s, %d bytes: a delta of %d bytes, %+v", f, size, len(tr.delta), tr.stats)
			}
		}
	}
}

func TestSizes(t *testing.T) {
	old := random(1, 8_000_000)
	middle := len(old) / 2
	cases := []struct {
		name  string
		newer []byte
		most  int
	}{
		{name: "changed byte", newer: changedAt(old, middle), most: 1000},
		{name: "inserted byte", newer: slices.Concat(old[:middle+9], []byte{1}, old[middle+9:]), most: 1000},
		{name: "swapped halves", newer: slices.Concat(old[middle+9:], old[:middle+9]), most: 1500},
		{name: "zeros added", newer: slices.Concat(old, make([]byte, 30<<20)), most: 1000},
		{name: "unrelated", newer: random(2, len(old)), most: len(old) + len(old)/10_000},
	}
	for _, c := range cases {
		tr := defaultTrip(t, old, c.newer)
		if len(tr.delta) > c.most {
			t.Errorf("%s: a delta of %d bytes, want at most %d", c.name, len(tr.delta), c.most)
		}
		if tr.stats.New.Digest != blake3.Sum256(c.newer) || tr.stats.Old.Digest != blake3.Sum256(old) {
			t.Errorf("%s: the digests are not b3sum's", c.name)
		}
	}
}

// With short sums no two blocks in a row match here, so only prediction finds them.
func TestLoneBlocksAreFoundWherePredicted(t *testing.T) {
	const page = 4096
	old := random(1, 1000*page)
	newer := slices.Concat([]byte("a shift"), old)
	for at := 7 + 2*page; at < len(newer); at += 2 * page {
		newer[at]++
	}
	tr := roundTrip(t, old, newer, sigfile.Options{BlockSize: page}, deltafile.Options{})
	if tr.stats.Matches != 501 {
		t.Errorf("%d matches, want 501", tr.stats.Matches)
	}

	stray := slices.Concat(random(2, 10*page+1), old[500*page:501*page], random(3, 10*page))
	for sumSize, want := range map[int]int64{sigfile.ShortestSum: 0, sigfile.FullSum: 1} {
		tr := roundTrip(t, old, stray, sigfile.Options{BlockSize: page, SumSize: sumSize}, deltafile.Options{})
		if tr.stats.Matches != want {
			t.Errorf("sum size %d: %d matches of one stray block, want %d", sumSize, tr.stats.Matches, want)
		}
	}
}

func TestThreadsDoNotChangeTheBytes(t *testing.T) {
	old := prose(1, 12<<20)
	newer := slices.Concat(old[5<<20:], prose(2, 9<<20), old[:4<<20])
	one := roundTrip(t, old, newer, sigfile.Options{Threads: 1}, deltafile.Options{Threads: 1})
	many := prepare(t, old, newer, sigfile.Options{Threads: 7}, deltafile.Options{Threads: 7})
	if !bytes.Equal(one.sig, many.sig) || !bytes.Equal(one.delta, many.delta) {
		t.Error("one thread and seven wrote different files")
	}
}

func TestCompression(t *testing.T) {
	old := prose(1, 300_000)
	newer := slices.Clone(old)
	for at := 0; at < len(newer)-5000; at += 5000 { // each edit quotes the text beside it
		copy(newer[at+1100:at+1900], old[at+150:])
	}
	sizeWith := func(method codec.Method) int {
		tr := roundTrip(t, old, newer, sigfile.Options{BlockSize: 1000}, deltafile.Options{Compress: method})
		return len(tr.delta)
	}
	none := sizeWith(codec.None)
	zstd := sizeWith(codec.Zstd)
	xz := sizeWith(codec.XZ)
	best := sizeWith(codec.Best)
	if zstd > none/2 || xz > none/2 || best > zstd/2 {
		t.Errorf("none %d, zstd %d, xz %d, best %d", none, zstd, xz, best)
	}
}

func TestTarIsCutAtItsMembers(t *testing.T) {
	for _, tarFormat := range []tar.Format{tar.FormatUSTAR, tar.FormatGNU, tar.FormatPAX} {
		files := someFiles(1000)
		if tarFormat != tar.FormatUSTAR {
			files[5].name = strings.Repeat("long", 100)
		}
		old := makeTar(t, tarFormat, 1e9, files)
		slices.Reverse(files[100:200])
		newer := makeTar(t, tarFormat, 2e9, files)
		opts := sigfile.Options{BlockSize: 2048}

		changed := roundTrip(t, old, newer, opts, deltafile.Options{})
		if changed.stats.Literal > 512*int64(len(files)+2) {
			t.Errorf("%v: %d bytes of literals, more than the headers", tarFormat, changed.stats.Literal)
		}
		same := roundTrip(t, old, old, opts, deltafile.Options{})
		if len(same.delta) > 300 {
			t.Errorf("%v: the same tar gives a delta of %d bytes", tarFormat, len(same.delta))
		}
		malformed := slices.Concat(newer[:70_001], old[90_000:len(old)-1500])
		roundTrip(t, malformed, newer[:len(newer)/2+1], opts, deltafile.Options{})
		roundTrip(t, old, malformed, opts, deltafile.Options{})
	}
}

// A writer that let a chunk grow without end would pass what a reader accepts.
func TestFullChunksAreClosed(t *testing.T) {
	tinyFile := []file{{name: "f", content: []byte{1}}}
	oldTar := makeTar(t, tar.FormatGNU, 1, tinyFile)
	newTar := makeTar(t, tar.FormatGNU, 2, slices.Repeat(tinyFile, 10_000))
	cases := []struct {
		name       string
		old, newer []byte
		blockSize  int
	}{
		{name: "literals", newer: random(1, 5<<20), blockSize: 1000},
		{name: "instructions", old: []byte("eight by"), newer: bytes.Repeat([]byte("eight by!"), 150_000), blockSize: 8},
		{name: "a long wait", newer: append(random(1, 1<<20), make([]byte, 257<<20)...), blockSize: 1000},
		{name: "tar headers", old: oldTar, newer: newTar, blockSize: 1000},
	}
	for _, c := range cases {
		sigOpts := sigfile.Options{BlockSize: c.blockSize, SumSize: sigfile.FullSum}
		tr := roundTrip(t, c.old, c.newer, sigOpts, deltafile.Options{Compress: codec.None})
		if chunks := countChunks(t, tr.delta); chunks != 2 {
			t.Errorf("%s: %d chunks, want 2", c.name, chunks)
		}
	}
}

func countChunks(t *testing.T, delta []byte) int {
	frames, err := format.NewFrameReader(bytes.NewReader(delta), format.Delta)
	if err != nil {
		t.Fatal(err)
	}
	chunks := 0
	for {
		frameType, _, err := frames.Next(nil)
		if err != nil {
			t.Fatal(err)
		}
		switch frameType {
		case format.ChunkFrame:
			chunks++
		case format.EndFrame:
			return chunks
		}
	}
}

func TestImpossibleRequestsWriteNothing(t *testing.T) {
	folder := &tree.Listing{}
	_, ofFile := sign(t, nil, sigfile.Options{})
	_, ofFolder := sign(t, nil, sigfile.Options{Folder: folder})
	longName := strings.Repeat("n", format.MaxNameLength+1)
	cases := []struct {
		name string
		sig  *sigfile.Signature
		opts deltafile.Options
		want error
	}{
		{name: "unknown format", sig: ofFile, opts: deltafile.Options{Format: "other"}, want: format.ErrLimit},
		{name: "unknown method", sig: ofFile, opts: deltafile.Options{Compress: "other"}, want: format.ErrLimit},
		{name: "long name", sig: ofFile, opts: deltafile.Options{Name: longName}, want: format.ErrLimit},
		{name: "file to folder", sig: ofFile, opts: deltafile.Options{Folder: folder}, want: format.ErrWrongKind},
		{name: "folder to file", sig: ofFolder, want: format.ErrWrongKind},
		{
			name: "folder in rdiff's format",
			sig:  ofFolder,
			opts: deltafile.Options{Folder: folder, Format: format.Rdiff},
			want: format.ErrLimit,
		},
	}
	for _, c := range cases {
		var out bytes.Buffer
		_, err := deltafile.Write(t.Context(), &out, c.sig, bytes.NewReader(nil), &c.opts)
		if !errors.Is(err, c.want) || out.Len() > 0 {
			t.Errorf("%s: wrote %d bytes, error %v", c.name, out.Len(), err)
		}
	}
}
