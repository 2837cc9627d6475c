package deltafile_test

import (
	"archive/tar"
	"bytes"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"testing"
	"time"

	"go.uber.org/goleak"

	"rd/deltafile"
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
	rng, p := rand.New(rand.NewPCG(seed, 0)), make([]byte, 0, n+32)
	for len(p) < n {
		p = fmt.Appendf(p, "record %d holds %x\n", rng.IntN(1000), rng.Uint32())
	}
	return p[:n]
}

// A trip is an old version, a new one, and what travels between them.
type trip struct {
	old, new   []byte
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

func prepare(t fataler, old, new []byte, sigOpts sigfile.Options, opts deltafile.Options) trip {
	t.Helper()
	raw, sig := sign(t, old, sigOpts)
	var delta bytes.Buffer
	stats, err := deltafile.Write(context.Background(), &delta, sig, bytes.NewReader(new), &opts)
	if err != nil {
		t.Fatalf("delta: %v", err)
	}
	return trip{old, new, raw, delta.Bytes(), stats}
}

func patch(old, delta []byte) ([]byte, error) {
	var out bytes.Buffer
	err := deltafile.Patch(context.Background(), &out, bytes.NewReader(old), bytes.NewReader(delta))
	return out.Bytes(), err
}

func roundTrip(t fataler, old, new []byte, sigOpts sigfile.Options, opts deltafile.Options) trip {
	t.Helper()
	tr := prepare(t, old, new, sigOpts, opts)
	if got, err := patch(old, tr.delta); err != nil || !bytes.Equal(got, new) {
		t.Fatalf("patch gave %d bytes of %d, and error %v", len(got), len(new), err)
	}
	return tr
}

// A dribbler reads a few bytes at a time and hides its size, as a pipe does.
type dribbler struct {
	r    io.Reader
	step int
}

func (d dribbler) Read(p []byte) (int, error) { return d.r.Read(p[:min(len(p), d.step)]) }

type file struct {
	name    string
	content []byte
}

func makeTar(t fataler, format tar.Format, when int64, files []file) []byte {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for _, f := range files {
		if err := w.WriteHeader(&tar.Header{Name: f.name, Size: int64(len(f.content)), ModTime: time.Unix(when, 0), Format: format}); err != nil {
			t.Fatalf("%v", err)
		}
		w.Write(f.content)
	}
	w.Close()
	return out.Bytes()
}

// makeFolder returns the listing and the stream of files, which are in order.
func makeFolder(files []file) (*tree.Listing, []byte) {
	listing, stream := &tree.Listing{}, []byte(nil)
	for _, f := range files {
		listing.Entries = append(listing.Entries, tree.Entry{Path: f.name, Kind: tree.File, Size: int64(len(f.content))})
		stream = append(stream, f.content...)
	}
	return listing, stream
}

func folderTrip(t fataler, old, new []file) trip {
	oldListing, oldStream := makeFolder(old)
	newListing, newStream := makeFolder(new)
	return roundTrip(t, oldStream, newStream, sigfile.Options{Folder: oldListing}, deltafile.Options{Folder: newListing})
}
