package deltafile_test

import (
	"archive/tar"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"go.uber.org/goleak"

	"rd/deltafile"
	"rd/format"
	"rd/format/tree"
	"rd/sigfile"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// fataler is what testing.T, testing.B and rapid.T share.
type fataler interface {
	Helper()
	Fatalf(string, ...any)
}

func random(seed byte, n int) []byte {
	p := make([]byte, n)
	rand.NewChaCha8([32]byte{seed}).Read(p)
	return p
}

// prose returns text that compresses but does not repeat.
func prose(seed uint64, n int) []byte {
	rng := rand.New(rand.NewPCG(seed, 0))
	p := make([]byte, 0, n+32)
	for len(p) < n {
		p = fmt.Appendf(p, "record %d holds %x\n", rng.IntN(1000), rng.Uint32())
	}
	return p[:n]
}

// changedAt returns a copy of data that differs in one byte.
func changedAt(data []byte, at int) []byte {
	changed := slices.Clone(data)
	changed[at]++
	return changed
}

// withByteAdded returns a copy of data that is one byte longer.
func withByteAdded(data []byte) []byte { return append(slices.Clone(data), 0) }

// A trip is an old version, a newer one, and what travels between them.
type trip struct {
	old, newer []byte
	sig, delta []byte
	stats      *deltafile.Stats
}

func sign(t fataler, old []byte, opts sigfile.Options) ([]byte, *sigfile.Signature) {
	t.Helper()
	var out bytes.Buffer
	if _, err := sigfile.Write(context.Background(), &out, bytes.NewReader(old), &opts); err != nil {
		t.Fatalf("signature: %v", err)
	}
	sig, err := sigfile.Read(context.Background(), bytes.NewReader(out.Bytes()))
	if err != nil {
		t.Fatalf("reading the signature: %v", err)
	}
	return out.Bytes(), sig
}

// prepare makes a trip without applying its delta.
func prepare(t fataler, old, newer []byte, sigOpts sigfile.Options, opts deltafile.Options) trip {
	t.Helper()
	rawSig, sig := sign(t, old, sigOpts)
	var delta bytes.Buffer
	stats, err := deltafile.Write(context.Background(), &delta, sig, bytes.NewReader(newer), &opts)
	if err != nil {
		t.Fatalf("delta: %v", err)
	}
	return trip{old: old, newer: newer, sig: rawSig, delta: delta.Bytes(), stats: stats}
}

func patch(old, delta []byte) ([]byte, error) {
	var out bytes.Buffer
	err := deltafile.Patch(context.Background(), &out, bytes.NewReader(old), bytes.NewReader(delta))
	return out.Bytes(), err
}

func roundTrip(t fataler, old, newer []byte, sigOpts sigfile.Options, opts deltafile.Options) trip {
	t.Helper()
	tr := prepare(t, old, newer, sigOpts, opts)
	got, err := patch(old, tr.delta)
	if err != nil || !bytes.Equal(got, newer) {
		t.Fatalf("patch gave %d bytes of %d, and error %v", len(got), len(newer), err)
	}
	return tr
}

// defaultTrip is a round trip with no options.
func defaultTrip(t fataler, old, newer []byte) trip {
	t.Helper()
	return roundTrip(t, old, newer, sigfile.Options{}, deltafile.Options{})
}

// smallPair returns two short texts. The newer lacks old[1000:1200].
func smallPair() (old, newer []byte) {
	old = prose(1, 3000)
	return old, slices.Concat(old[:1000], prose(2, 600), old[1200:])
}

func smallTrip(t fataler) trip {
	t.Helper()
	old, newer := smallPair()
	return defaultTrip(t, old, newer)
}

func open(t fataler, delta []byte) *deltafile.Delta {
	t.Helper()
	d, err := deltafile.Open(bytes.NewReader(delta))
	if err != nil {
		t.Fatalf("opening the delta: %v", err)
	}
	return d
}

// inspect opens a delta and inspects it.
func inspect(ctx context.Context, delta io.Reader) (*deltafile.Report, error) {
	d, err := deltafile.Open(delta)
	if err != nil {
		return nil, err
	}
	return d.Inspect(ctx)
}

// pipe returns a reader of data that shows neither its size nor its end.
func pipe(data []byte) io.Reader { return struct{ io.Reader }{bytes.NewReader(data)} }

// A dribbler reads a few bytes at a time and hides its size, as a pipe does.
type dribbler struct {
	r    io.Reader
	step int
}

func dribble(data []byte, step int) io.Reader {
	return dribbler{r: bytes.NewReader(data), step: step}
}

func (d dribbler) Read(p []byte) (int, error) { return d.r.Read(p[:min(len(p), d.step)]) }

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

var errEnough = errors.New("enough output")

// A cappedWriter counts what it is given, and fails after a few megabytes.
type cappedWriter struct {
	written int64
}

func (w *cappedWriter) Write(p []byte) (int, error) {
	w.written += int64(len(p))
	if w.written > 8<<20 {
		return 0, errEnough
	}
	return len(p), nil
}

// kindOf names the kind of an error that bad input causes, or returns "".
func kindOf(err error) string {
	switch {
	case errors.Is(err, format.ErrTruncated):
		return "ErrTruncated"
	case errors.Is(err, format.ErrWrongKind):
		return "ErrWrongKind"
	case errors.Is(err, format.ErrTooNew):
		return "ErrTooNew"
	case errors.Is(err, format.ErrDamaged):
		return "ErrDamaged"
	case errors.Is(err, format.ErrLimit):
		return "ErrLimit"
	case errors.Is(err, format.ErrWrongOld):
		return "ErrWrongOld"
	case errors.Is(err, format.ErrFalseMatch):
		return "ErrFalseMatch"
	}
	return ""
}

type file struct {
	name    string
	content []byte
}

func someFiles(count int) []file {
	var files []file
	for i := range count {
		size := 20 + i*i%3000
		files = append(files, file{name: fmt.Sprintf("f%04d", i), content: random(byte(i), i+size)[i:]})
	}
	return files
}

func makeTar(t fataler, tarFormat tar.Format, when int64, files []file) []byte {
	t.Helper()
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for _, f := range files {
		header := &tar.Header{Name: f.name, Size: int64(len(f.content)), ModTime: time.Unix(when, 0), Format: tarFormat}
		if err := w.WriteHeader(header); err != nil {
			t.Fatalf("%v", err)
		}
		if _, err := w.Write(f.content); err != nil {
			t.Fatalf("%v", err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatalf("%v", err)
	}
	return out.Bytes()
}

// makeFolder returns the listing and the stream of files, which are in order.
func makeFolder(files []file) (*tree.Listing, []byte) {
	listing := &tree.Listing{}
	var stream []byte
	for _, f := range files {
		entry := tree.Entry{Path: f.name, Kind: tree.File, Size: int64(len(f.content))}
		listing.Entries = append(listing.Entries, entry)
		stream = append(stream, f.content...)
	}
	return listing, stream
}

func folderTrip(t fataler, old, newer []file) trip {
	t.Helper()
	oldListing, oldStream := makeFolder(old)
	newListing, newStream := makeFolder(newer)
	return roundTrip(t, oldStream, newStream, sigfile.Options{Folder: oldListing}, deltafile.Options{Folder: newListing})
}
