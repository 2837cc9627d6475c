package deltafile_test

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"sync/atomic"
	"testing"

	"lukechampine.com/blake3"

	"rd/deltafile"
	"rd/format"
	"rd/format/codec"
	"rd/format/sums"
	"rd/sigfile"
)

// unusedByte is an offset in the old file of smallTrip that its delta does not copy.
const unusedByte = 1100

func TestWrongOldFile(t *testing.T) {
	tr := smallTrip(t)
	rdiffSig := sigfile.Options{Format: format.Rdiff, BlockSize: 100}
	unsigned := prepare(t, tr.old, tr.newer, rdiffSig, deltafile.Options{Format: format.RD})
	rdiff := prepare(t, tr.old, tr.newer, rdiffSig, deltafile.Options{})
	signed := tr.stats.Old
	unknown := sigfile.File{Size: -1}
	differing := changedAt(tr.old, unusedByte)
	cases := []struct {
		name       string
		old, delta []byte
		want       deltafile.WrongOldError
	}{
		{
			name:  "shorter",
			old:   tr.old[1:],
			delta: tr.delta,
			want:  deltafile.WrongOldError{Want: signed, Size: 2999},
		},
		{
			name:  "longer",
			old:   withByteAdded(tr.old),
			delta: tr.delta,
			want:  deltafile.WrongOldError{Want: signed, Size: 3001},
		},
		{
			name:  "differs where unused",
			old:   differing,
			delta: tr.delta,
			want:  deltafile.WrongOldError{Want: signed, Size: 3000, Digest: blake3.Sum256(differing)},
		},
		{
			name:  "differs, and the delta knows nothing of it",
			old:   changedAt(tr.old, 0),
			delta: unsigned.delta,
			want:  deltafile.WrongOldError{Want: unknown, Size: 3000},
		},
		{
			name:  "ends before a copy",
			old:   tr.old[:2999],
			delta: unsigned.delta,
			want:  deltafile.WrongOldError{Want: unknown, Size: 2999, CopyEnd: 3000},
		},
		{
			name:  "ends before a copy in rdiff's format",
			old:   tr.old[:2999],
			delta: rdiff.delta,
			want:  deltafile.WrongOldError{Want: unknown, Size: 2999, CopyEnd: 3000},
		},
	}
	for _, c := range cases {
		out, err := patch(c.old, c.delta)
		if !errors.Is(err, format.ErrWrongOld) || len(out) > 0 {
			t.Errorf("%s: wrote %d bytes, error %v", c.name, len(out), err)
		}
		if got, ok := errors.AsType[*deltafile.WrongOldError](err); !ok || *got != c.want {
			t.Errorf("%s: got %#v, want %#v", c.name, err, c.want)
		}
	}
}

func TestOldFileWithoutASize(t *testing.T) {
	tr := smallTrip(t)
	sizeless := struct{ io.ReaderAt }{bytes.NewReader(tr.old)}
	if err := deltafile.Patch(t.Context(), io.Discard, sizeless, bytes.NewReader(tr.delta)); err != nil {
		t.Error(err)
	}
}

func TestDeviceMayBeLongerButNotShorter(t *testing.T) {
	tr := smallTrip(t)
	d := open(t, tr.delta)
	d.OldIsDevice = true
	if err := d.CheckOld(t.Context(), bytes.NewReader(withByteAdded(tr.old))); err != nil {
		t.Errorf("longer: %v", err)
	}
	if err := d.CheckOld(t.Context(), bytes.NewReader(tr.old[:2999])); !errors.Is(err, format.ErrWrongOld) {
		t.Errorf("shorter: %v", err)
	}
}

// checked opens the delta of tr and has r pass CheckOld.
func checked(t *testing.T, tr trip, r io.ReaderAt) *deltafile.Delta {
	t.Helper()
	d := open(t, tr.delta)
	if err := d.CheckOld(t.Context(), r); err != nil {
		t.Fatal(err)
	}
	return d
}

func TestCheckOldAlwaysReads(t *testing.T) {
	tr := smallTrip(t)
	old := bytes.NewReader(tr.old)
	d := checked(t, tr, old)
	if err := d.CheckOld(t.Context(), bytes.NewReader(changedAt(tr.old, 0))); !errors.Is(err, format.ErrWrongOld) {
		t.Errorf("another file: %v", err)
	}

	d = checked(t, tr, old)
	tr.old[unusedByte]++
	if err := d.CheckOld(t.Context(), old); !errors.Is(err, format.ErrWrongOld) {
		t.Errorf("the same file, changed since: %v", err)
	}
	if _, err := d.Apply(t.Context(), io.Discard, old); !errors.Is(err, format.ErrWrongOld) {
		t.Errorf("applying to a file that passed and then failed: %v", err)
	}
}

// An incomparable reader makes == panic.
type incomparable struct {
	*bytes.Reader
	_ []byte
}

func TestApplyChecksAnotherReaderItself(t *testing.T) {
	tr := smallTrip(t)
	readers := map[string]func([]byte) io.ReaderAt{
		"pointer": func(p []byte) io.ReaderAt {
			return bytes.NewReader(p)
		},
		"incomparable": func(p []byte) io.ReaderAt {
			return incomparable{Reader: bytes.NewReader(p)}
		},
		"incomparable inside a comparable type": func(p []byte) io.ReaderAt {
			return struct{ io.ReaderAt }{incomparable{Reader: bytes.NewReader(p)}}
		},
	}
	for name, readerOf := range readers {
		d := checked(t, tr, readerOf(tr.old))
		_, err := d.Apply(t.Context(), io.Discard, readerOf(changedAt(tr.old, unusedByte)))
		if !errors.Is(err, format.ErrWrongOld) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// A countingReader counts the bytes that are read from it.
type countingReader struct {
	*bytes.Reader
	count atomic.Int64
}

func (c *countingReader) ReadAt(p []byte, offset int64) (int, error) {
	c.count.Add(int64(len(p)))
	return c.Reader.ReadAt(p, offset)
}

func TestApplyDoesNotCheckTheSameReaderAgain(t *testing.T) {
	tr := smallTrip(t)
	old := &countingReader{Reader: bytes.NewReader(tr.old)}
	d := checked(t, tr, old)
	old.count.Store(0)
	if _, err := d.Apply(t.Context(), io.Discard, old); err != nil {
		t.Fatal(err)
	}
	if read := old.count.Load(); read != tr.stats.Copied {
		t.Errorf("read %d bytes to copy %d", read, tr.stats.Copied)
	}
}

func TestOldFileThatChangesAfterItsCheck(t *testing.T) {
	tr := smallTrip(t)
	old := bytes.NewReader(tr.old)
	d := checked(t, tr, old)
	tr.old[0]++
	if _, err := d.Apply(t.Context(), io.Discard, old); !errors.Is(err, format.ErrWrongOld) {
		t.Errorf("got %v", err)
	}
}

// The first segment copies nothing here, but its literal is packed against the second's copy.
func TestWrongOldFileSpoilsADictionary(t *testing.T) {
	old := random(1, 8192)
	newer := slices.Concat(old[:1000], make([]byte, 1<<20), prose(2, 1000), old)
	sigOpts := sigfile.Options{Format: format.Rdiff, BlockSize: 2048}
	tr := roundTrip(t, old, newer, sigOpts, deltafile.Options{Format: format.RD, Compress: codec.Best})
	got, err := patch(changedAt(old, 500), tr.delta)
	if !errors.Is(err, format.ErrWrongOld) || len(got) > 0 {
		t.Errorf("wrote %d bytes, error %v", len(got), err)
	}
}

// Past 64 MiB the old file is not checked first, so these go through the checks of the result.
func TestLargeOldFile(t *testing.T) {
	old := make([]byte, 70<<20)
	copy(old[30<<20:], random(1, 3<<20))
	newer := slices.Clone(old)
	copy(newer[32<<20:], newer[30<<20+1:31<<20])
	copy(newer[30<<20:], random(2, 1<<20))
	tr := defaultTrip(t, old, newer)

	got, err := patch(changedAt(old, 31<<20+5), tr.delta)
	if !errors.Is(err, format.ErrWrongOld) || !bytes.Equal(got, newer[:31<<20]) {
		t.Errorf("wrong old file: wrote %d bytes, error %v", len(got), err)
	}
	got, err = patch(old[:len(old)-1], tr.delta)
	if !errors.Is(err, format.ErrWrongOld) || len(got) > 0 {
		t.Errorf("wrong size: wrote %d bytes, error %v", len(got), err)
	}

	trips := map[string]trip{
		"delta fails on it":   tr,
		"delta applies to it": prepare(t, old, changedAt(old, 31<<20), sigfile.Options{}, deltafile.Options{}),
	}
	for name, tr := range trips {
		var out bytes.Buffer
		already, err := open(t, tr.delta).Apply(t.Context(), &out, bytes.NewReader(tr.newer))
		if !already || err != nil || !bytes.Equal(out.Bytes(), tr.newer) {
			t.Errorf("already new, %s: %v, %v", name, already, err)
		}
	}
}

// falseMatch returns a trip whose delta copies a block that differs.
func falseMatch(t *testing.T) trip {
	old := bytes.Repeat([]byte{100}, 256)
	opts := sigfile.Options{Weak: sums.Rollsum, SumSize: 1, BlockSize: 128}
	for at := range 126 {
		// Adding 1, -2, 1 keeps the rollsum, and one byte of MD4 soon agrees too.
		for by := byte(1); by < 50; by++ {
			newer := slices.Clone(old)
			newer[at] += by
			newer[at+1] -= 2 * by
			newer[at+2] += by
			if tr := prepare(t, old, newer, opts, deltafile.Options{}); tr.stats.Literal == 0 {
				return tr
			}
		}
	}
	t.Fatal("found no false match to try")
	return trip{}
}

func TestFalseMatch(t *testing.T) {
	tr := falseMatch(t)
	got, err := patch(tr.old, tr.delta)
	if !errors.Is(err, format.ErrFalseMatch) || len(got) > 0 {
		t.Errorf("wrote %d bytes, error %v", len(got), err)
	}
}
