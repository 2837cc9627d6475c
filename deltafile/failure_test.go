package deltafile_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"testing"
	"testing/iotest"

	"go.uber.org/goleak"

	"rd/deltafile"
	"rd/format"
	"rd/format/codec"
	"rd/format/sums"
	"rd/sigfile"
)

func smallTrips(t fataler) map[string]trip {
	old := prose(1, 3000)
	new := slices.Concat(old[:1000], prose(2, 600), old[1200:])
	return map[string]trip{
		"file":   roundTrip(t, old, new, sigfile.Options{}, deltafile.Options{}),
		"best":   roundTrip(t, old, new, sigfile.Options{}, deltafile.Options{Compress: codec.Best}),
		"xz":     roundTrip(t, old, new, sigfile.Options{}, deltafile.Options{Compress: codec.XZ}),
		"folder": folderTrip(t, []file{{"a", old}, {"b", nil}, {"c", old[:9]}}, []file{{"a", new}, {"d", old[:9]}}),
	}
}

func TestEveryCutAndFlipIsRefused(t *testing.T) {
	for name, tr := range smallTrips(t) {
		for kind, c := range map[string]struct {
			file []byte
			read func([]byte) error
		}{
			"signature": {tr.sig, func(p []byte) error { _, err := sigfile.Read(t.Context(), bytes.NewReader(p)); return err }},
			"delta":     {tr.delta, func(p []byte) error { _, err := patch(tr.old, p); return err }},
		} {
			for at := range c.file {
				if err := c.read(c.file[:at]); !errors.Is(err, format.ErrTruncated) {
					t.Fatalf("%s %s cut at %d: %v", name, kind, at, err)
				}
				for bit := range 8 {
					if testing.Short() && bit != at%8 {
						continue
					}
					flipped := slices.Clone(c.file)
					flipped[at] ^= 1 << bit
					if err := c.read(flipped); !errors.Is(err, format.ErrDamaged) && !(at < 8 && errors.Is(err, format.ErrWrongKind)) {
						t.Fatalf("%s %s with bit %d of byte %d flipped: %v", name, kind, bit, at, err)
					}
				}
			}
			if err := c.read(append(slices.Clone(c.file), 0)); !errors.Is(err, format.ErrDamaged) {
				t.Errorf("%s %s with a byte added: %v", name, kind, err)
			}
		}
	}
}

// Past 64 MiB the old file is not checked first, so these go through the checks of the result.
func TestLargeOldFile(t *testing.T) {
	old := make([]byte, 70<<20)
	copy(old[30<<20:], random(1, 3<<20))
	new := slices.Clone(old)
	copy(new[32<<20:], new[30<<20+1:31<<20])
	copy(new[30<<20:], random(2, 1<<20))
	tr := roundTrip(t, old, new, sigfile.Options{}, deltafile.Options{})

	wrong := slices.Clone(old)
	wrong[31<<20+5]++
	if got, err := patch(wrong, tr.delta); !errors.Is(err, format.ErrWrongOld) || !bytes.Equal(got, new[:31<<20]) {
		t.Errorf("wrong old file: wrote %d bytes, error %v", len(got), err)
	}
	edited := slices.Clone(old)
	edited[31<<20]++
	for name, c := range map[string]trip{"delta fails on it": tr, "delta applies to it": prepare(t, old, edited, sigfile.Options{}, deltafile.Options{})} {
		d, err := deltafile.Open(bytes.NewReader(c.delta))
		if err != nil {
			t.Fatal(err)
		}
		var out bytes.Buffer
		if already, err := d.Apply(t.Context(), &out, bytes.NewReader(c.new)); !already || err != nil || !bytes.Equal(out.Bytes(), c.new) {
			t.Errorf("already new, %s: %v, %v", name, already, err)
		}
	}
}

func TestWrongOldFile(t *testing.T) {
	tr := smallTrips(t)["file"]
	unused := slices.Clone(tr.old)
	unused[1100]++
	for name, old := range map[string][]byte{"shorter": tr.old[1:], "longer": append(slices.Clone(tr.old), 0), "differs where unused": unused} {
		if got, err := patch(old, tr.delta); !errors.Is(err, format.ErrWrongOld) || len(got) > 0 {
			t.Errorf("%s: wrote %d bytes, error %v", name, len(got), err)
		}
	}
	sizeless := struct{ io.ReaderAt }{bytes.NewReader(tr.old)}
	if err := deltafile.Patch(t.Context(), io.Discard, sizeless, bytes.NewReader(tr.delta)); err != nil {
		t.Errorf("an old file without a Size method: %v", err)
	}
}

func TestFalseMatch(t *testing.T) {
	old := bytes.Repeat([]byte{100}, 256)
	opts := sigfile.Options{Weak: sums.Rollsum, SumSize: 1, BlockSize: 128}
	for at := 0; at < 126; at++ { // adding 1, -2, 1 keeps the rollsum; one byte of MD4 soon agrees too
		for by := byte(1); by < 50; by++ {
			new := slices.Clone(old)
			new[at], new[at+1], new[at+2] = 100+by, 100-2*by, 100+by
			if tr := prepare(t, old, new, opts, deltafile.Options{}); tr.stats.Literal == 0 {
				if got, err := patch(old, tr.delta); !errors.Is(err, format.ErrFalseMatch) || len(got) > 0 {
					t.Fatalf("wrote %d bytes, error %v", len(got), err)
				}
				return
			}
		}
	}
	t.Fatal("found no false match to try")
}

func TestBadRdiffDeltas(t *testing.T) {
	for commands, want := range map[string]error{
		"\x41\x00\x00":                         format.ErrDamaged,
		"\x45\x00\x00\x00":                     format.ErrDamaged,
		"\x55\x00":                             format.ErrDamaged,
		"\x00\x00":                             format.ErrDamaged,
		"\x44\xff\xff\xff\xff\xff\xff\xff\xff": format.ErrDamaged,
		"\x44\x00\xff\xff\xff\xff\xff\xff\xff": format.ErrTruncated,
		"\x01a":                                format.ErrTruncated,
		"\x45\x08\x03\x00":                     format.ErrWrongOld,
	} {
		if _, err := patch([]byte("0123456789"), []byte("rs\x026"+commands)); !errors.Is(err, want) {
			t.Errorf("%q: got %v, want %v", commands, err, want)
		}
	}
}

func TestEveryRdiffCommandWidth(t *testing.T) {
	delta, want := []byte("rs\x026\x02ab"), "ab"
	number := func(n byte, code int) []byte { return append(make([]byte, 1<<code-1), n) }
	for code := range 16 {
		delta, want = slices.Concat(delta, []byte{byte(0x45 + code)}, number(3, code/4), number(2, code%4)), want+"34"
		delta, want = slices.Concat(delta, []byte{byte(0x41 + code%4)}, number(1, code%4), []byte("x")), want+"x"
	}
	if got, err := patch([]byte("0123456789"), append(delta, 0)); err != nil || string(got) != want {
		t.Errorf("got %q, %v", got, err)
	}
}

// A resized claims another size than it has.
type resized struct {
	io.Reader
	size int64
}

func (r resized) Size() int64 { return r.size }

func TestInputThatChangesSize(t *testing.T) {
	data := random(1, 3<<20)
	for _, claimed := range []int{0, 100, len(data) - 1, len(data) + 1} {
		if _, err := sigfile.Write(t.Context(), io.Discard, resized{bytes.NewReader(data), int64(claimed)}, nil); !errors.Is(err, format.ErrChanged) {
			t.Errorf("claiming %d bytes: %v", claimed, err)
		}
	}
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func TestFailuresStopEveryGoroutine(t *testing.T) {
	old, broken := random(1, 12<<20), errors.New("broken")
	for _, f := range []format.Format{format.RD, format.Rdiff} {
		opts := sigfile.Options{Format: f, BlockSize: 32}
		tr := prepare(t, old[:1<<20], old, opts, deltafile.Options{})
		_, sig := sign(t, tr.old, opts)
		for name, c := range map[string]struct {
			input []byte
			call  func(context.Context, io.Writer, io.Reader) error
		}{
			"signature": {old, func(ctx context.Context, w io.Writer, r io.Reader) error {
				_, err := sigfile.Write(ctx, w, r, &opts)
				return err
			}},
			"delta": {old, func(ctx context.Context, w io.Writer, r io.Reader) error {
				_, err := deltafile.Write(ctx, w, sig, r, nil)
				return err
			}},
			"patch": {tr.delta, func(ctx context.Context, w io.Writer, r io.Reader) error {
				return deltafile.Patch(ctx, w, bytes.NewReader(tr.old), r)
			}},
		} {
			ctx, cancel := context.WithCancel(t.Context())
			cancelling := writerFunc(func(p []byte) (int, error) { cancel(); return len(p), nil })
			if err := c.call(ctx, cancelling, bytes.NewReader(c.input)); !errors.Is(err, context.Canceled) {
				t.Errorf("%s %s, cancelled: %v", f, name, err)
			}
			if err := c.call(t.Context(), writerFunc(func([]byte) (int, error) { return 0, broken }), bytes.NewReader(c.input)); !errors.Is(err, broken) {
				t.Errorf("%s %s, failing to write: %v", f, name, err)
			}
			if err := c.call(t.Context(), io.Discard, io.MultiReader(bytes.NewReader(c.input[:9<<20]), iotest.ErrReader(broken))); !errors.Is(err, broken) {
				t.Errorf("%s %s, failing to read: %v", f, name, err)
			}
			goleak.VerifyNone(t)
		}
	}
}
