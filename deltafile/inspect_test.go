package deltafile_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"slices"
	"testing"
	"time"

	"rd/deltafile"
	"rd/format"
	"rd/sigfile"
	"rd/sigfile/index"
)

func TestInfoIsWhatWasWritten(t *testing.T) {
	const page = 4096
	old := random(1, 8*page)
	newer := slices.Concat(old[:4*page], random(2, 2*page), make([]byte, page))
	opts := deltafile.Options{Name: "newer", Mode: fs.ModeSetuid | 0o640, ModTime: time.Unix(1e9, 5)}
	tr := roundTrip(t, old, newer, sigfile.Options{BlockSize: page}, opts)

	want := tr.stats.Info
	if want.Copied != 4*page || want.Literal != 2*page || want.Zeros != page {
		t.Errorf("wrong totals: %+v", want)
	}
	if want.Allocated != 6*page || want.Rewritten != 7*page || want.Mode != 0o640 {
		t.Errorf("wrong space or mode: %+v", want)
	}
	if got := open(t, tr.delta).Info; got != want {
		t.Errorf("from a file: %+v\nwant %+v", got, want)
	}

	d, err := deltafile.Open(pipe(tr.delta))
	if err != nil {
		t.Fatal(err)
	}
	if d.Complete {
		t.Error("from a pipe, the Info is complete before the body is read")
	}
	if _, err := d.Inspect(t.Context()); err != nil {
		t.Fatal(err)
	}
	if d.Info != want {
		t.Errorf("from a pipe: %+v\nwant %+v", d.Info, want)
	}
}

func TestFingerprintsGoIntoTheDeltaAlone(t *testing.T) {
	listing, stream := makeFolder(someFiles(1))
	_, sig := sign(t, stream, sigfile.Options{Folder: listing})
	var delta bytes.Buffer
	opts := &deltafile.Options{Folder: listing}
	if _, err := deltafile.Write(t.Context(), &delta, sig, bytes.NewReader(stream), opts); err != nil {
		t.Fatal(err)
	}
	want, err := index.Fingerprint(sig.Scheme, bytes.NewReader(stream))
	if err != nil {
		t.Fatal(err)
	}
	if got := open(t, delta.Bytes()).Old.Folder.Entries[0].Fingerprint; got != want {
		t.Errorf("fingerprint %#x, want %#x", got, want)
	}
	if sig.Old.Folder.Entries[0].Fingerprint != 0 {
		t.Error("the signature, which other deltas may share, was changed")
	}
}

func TestMap(t *testing.T) {
	old := random(1, 4<<20)
	newer := slices.Concat(old[:2<<20], random(2, 3<<19), old[7<<19:])
	for _, f := range []format.Format{format.RD, format.Rdiff} {
		tr := prepare(t, old, newer, sigfile.Options{}, deltafile.Options{Format: f})
		report, err := inspect(t.Context(), bytes.NewReader(tr.delta))
		if err != nil {
			t.Fatal(err)
		}
		if got := report.Map(4); !slices.Equal(got, []float64{0, 0, 1, 0.5}) {
			t.Errorf("%s: map %v", f, got)
		}
	}
}

// Copies that claim exabytes cost no more than any others.
func TestInspectHugeRdiffCopies(t *testing.T) {
	const copyHalfTheLimit = "\x48\x00\x08\x00\x00\x00\x00\x00\x00\x00"
	d := open(t, []byte(rdiffMagic+copyHalfTheLimit+"\x02ab\x00"))
	if _, err := d.Inspect(t.Context()); err != nil {
		t.Fatal(err)
	}
	const copied, size = format.MaxSize / 2, format.MaxSize/2 + 2
	if d.Copied != copied || d.Literal != 2 || d.New.Size != size || d.Allocated != size || d.Rewritten != size {
		t.Errorf("%+v", d.Info)
	}

	tooMuch := rdiffMagic + copyHalfTheLimit + copyHalfTheLimit + "\x01a\x00"
	if _, err := inspect(t.Context(), pipe([]byte(tooMuch))); !errors.Is(err, format.ErrLimit) {
		t.Errorf("a byte past the limit: %v", err)
	}
}

func TestInspectCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	data := random(1, 5000)
	for _, f := range []format.Format{format.RD, format.Rdiff} {
		tr := prepare(t, data, data, sigfile.Options{}, deltafile.Options{Format: f})
		if _, err := open(t, tr.delta).Inspect(ctx); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", f, err)
		}
	}
}

func TestInspectCanBeCancelledWithinALiteral(t *testing.T) {
	const literalOf16MiB = "\x43\x01\x00\x00\x00"
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	rest := bytes.NewReader(make([]byte, 12<<20))
	start := slices.Concat([]byte(rdiffMagic+literalOf16MiB), make([]byte, 4<<20))
	_, err := inspect(ctx, io.MultiReader(bytes.NewReader(start), io.TeeReader(rest, cancelOnWrite(cancel))))
	if !errors.Is(err, context.Canceled) || rest.Len() == 0 {
		t.Errorf("left %d bytes unread, error %v", rest.Len(), err)
	}
}

func TestBodyIsReadOnce(t *testing.T) {
	tr := smallTrip(t)
	d := open(t, tr.delta)
	if _, err := d.Inspect(t.Context()); err != nil {
		t.Fatal(err)
	}
	// The mistake is the caller's, so the delta must not be called cut short.
	_, err := d.Apply(t.Context(), io.Discard, bytes.NewReader(tr.old))
	if err == nil || errors.Is(err, format.ErrTruncated) {
		t.Errorf("applying after inspecting: %v", err)
	}
}

// A withTail shows other last bytes than it has.
type withTail struct {
	io.Reader
	tail []byte
}

func (w withTail) Tail(int) []byte { return w.tail }

func TestSummaryMustBeTheOnePeekedAt(t *testing.T) {
	tr := smallTrip(t)
	other := defaultTrip(t, tr.old, changedAt(tr.newer, 1300))
	_, err := inspect(t.Context(), withTail{Reader: pipe(tr.delta), tail: other.delta})
	if !errors.Is(err, format.ErrDamaged) {
		t.Errorf("got %v", err)
	}
}

func TestPeekedSizeBoundsTheOutput(t *testing.T) {
	f := soundFile(sampleOld(t))
	f.headerNewSize = -1
	f.summary.size--
	f.summary.allocated--
	f.summary.rewritten--
	got, err := patch(sampleOld(t), f.bytes(t))
	if !errors.Is(err, format.ErrDamaged) || len(got) > 0 {
		t.Errorf("wrote %d bytes, error %v", len(got), err)
	}
}
