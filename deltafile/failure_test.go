package deltafile_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"sync/atomic"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"rd/deltafile"
	"rd/format"
	"rd/format/codec"
	"rd/sigfile"
)

func smallTrips(t fataler) map[string]trip {
	old, newer := smallPair()
	oldFiles := []file{{name: "a", content: old}, {name: "b"}, {name: "c", content: old[:9]}}
	newFiles := []file{{name: "a", content: newer}, {name: "d", content: old[:9]}}
	return map[string]trip{
		"file":   defaultTrip(t, old, newer),
		"best":   roundTrip(t, old, newer, sigfile.Options{}, deltafile.Options{Compress: codec.Best}),
		"xz":     roundTrip(t, old, newer, sigfile.Options{}, deltafile.Options{Compress: codec.XZ}),
		"folder": folderTrip(t, oldFiles, newFiles),
	}
}

func TestEveryCutAndFlipIsRefused(t *testing.T) {
	for name, tr := range smallTrips(t) {
		t.Run(name+" signature", func(t *testing.T) {
			checkCutsAndFlips(t, tr.sig, func(sig []byte) error {
				_, err := sigfile.Read(t.Context(), bytes.NewReader(sig))
				return err
			})
		})
		t.Run(name+" delta", func(t *testing.T) {
			checkCutsAndFlips(t, tr.delta, func(delta []byte) error {
				_, err := patch(tr.old, delta)
				return err
			})
		})
	}
}

func checkCutsAndFlips(t *testing.T, sound []byte, read func([]byte) error) {
	const magicSize = 8
	for at := range sound {
		if err := read(sound[:at]); !errors.Is(err, format.ErrTruncated) {
			t.Fatalf("cut at %d: %v", at, err)
		}
		for bit := range 8 {
			if testing.Short() && bit != at%8 {
				continue
			}
			flipped := slices.Clone(sound)
			flipped[at] ^= 1 << bit
			err := read(flipped)
			if at < magicSize && errors.Is(err, format.ErrWrongKind) {
				continue
			}
			if !errors.Is(err, format.ErrDamaged) {
				t.Fatalf("bit %d of byte %d flipped: %v", bit, at, err)
			}
		}
	}
	if err := read(withByteAdded(sound)); !errors.Is(err, format.ErrDamaged) {
		t.Errorf("a byte added: %v", err)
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
		input := resized{Reader: bytes.NewReader(data), size: int64(claimed)}
		if _, err := sigfile.Write(t.Context(), io.Discard, input, nil); !errors.Is(err, format.ErrChanged) {
			t.Errorf("claiming %d bytes: %v", claimed, err)
		}
	}
}

func TestFailuresStopEveryGoroutine(t *testing.T) {
	data := random(1, 12<<20)
	for _, f := range []format.Format{format.RD, format.Rdiff} {
		opts := sigfile.Options{Format: f, BlockSize: 32}
		tr := prepare(t, data[:1<<20], data, opts, deltafile.Options{})
		_, sig := sign(t, tr.old, opts)

		checkFailures(t, string(f)+" signature", data, func(ctx context.Context, w io.Writer, r io.Reader) error {
			_, err := sigfile.Write(ctx, w, r, &opts)
			return err
		})
		checkFailures(t, string(f)+" delta", data, func(ctx context.Context, w io.Writer, r io.Reader) error {
			_, err := deltafile.Write(ctx, w, sig, r, nil)
			return err
		})
		checkFailures(t, string(f)+" patch", tr.delta, func(ctx context.Context, w io.Writer, r io.Reader) error {
			return deltafile.Patch(ctx, w, bytes.NewReader(tr.old), r)
		})
	}
}

// checkFailures calls verb with a context, a writer and a reader that fail in turn.
func checkFailures(t *testing.T, name string, input []byte, verb func(context.Context, io.Writer, io.Reader) error) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if err := verb(ctx, cancelOnWrite(cancel), bytes.NewReader(input)); !errors.Is(err, context.Canceled) {
		t.Errorf("%s, cancelled: %v", name, err)
	}

	broken := errors.New("broken")
	brokenWriter := writerFunc(func([]byte) (int, error) { return 0, broken })
	if err := verb(t.Context(), brokenWriter, bytes.NewReader(input)); !errors.Is(err, broken) {
		t.Errorf("%s, failing to write: %v", name, err)
	}
	brokenReader := io.MultiReader(bytes.NewReader(input[:9<<20]), iotest.ErrReader(broken))
	if err := verb(t.Context(), io.Discard, brokenReader); !errors.Is(err, broken) {
		t.Errorf("%s, failing to read: %v", name, err)
	}
	goleak.VerifyNone(t)
}

func cancelOnWrite(cancel context.CancelFunc) io.Writer {
	return writerFunc(func(p []byte) (int, error) {
		cancel()
		return len(p), nil
	})
}

func TestNothingIsWrittenAfterAFailureIsReturned(t *testing.T) {
	_, sig := sign(t, nil, sigfile.Options{})
	broken := errors.New("broken")
	input := io.MultiReader(bytes.NewReader(random(1, 6<<20)), iotest.ErrReader(broken))
	synctest.Test(t, func(t *testing.T) { // on its clock, which is not the real one
		var writes atomic.Int64
		slow := writerFunc(func(p []byte) (int, error) {
			time.Sleep(time.Second)
			writes.Add(1)
			return len(p), nil
		})
		if _, err := deltafile.Write(t.Context(), slow, sig, input, nil); !errors.Is(err, broken) {
			t.Errorf("got %v", err)
		}
		before := writes.Load()
		time.Sleep(time.Hour)
		if late := writes.Load() - before; late > 0 {
			t.Errorf("%d late writes", late)
		}
	})
}
