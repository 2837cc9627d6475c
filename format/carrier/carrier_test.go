package carrier_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"testing"

	"rd/deltafile"
	"rd/format"
	"rd/format/carrier"
	"rd/format/parts"
	"rd/sigfile"
	"rd/testdata/disktest"
)

const samples = "../../testdata/v1/"

func TestEverySampleOpensByName(t *testing.T) {
	old, want := disktest.ReadFile(t, samples+"file.old"), disktest.ReadFile(t, samples+"file.new")
	names, _ := filepath.Glob(samples + "file-*.delta")
	for _, name := range append(names, samples+"file-split", samples+"file-split.001") {
		file, err := carrier.Open(name, nil)
		if err != nil {
			t.Fatal(err)
		}
		var got bytes.Buffer
		if err := deltafile.Patch(t.Context(), &got, bytes.NewReader(old), file); err != nil || !bytes.Equal(got.Bytes(), want) {
			t.Errorf("%s: %d bytes, error %v", name, got.Len(), err)
		}
		file.Close()
	}
}

func TestReadersTakeOffParityThemselves(t *testing.T) {
	delta, err := deltafile.Open(bytes.NewReader(disktest.ReadFile(t, samples+"file-repairable.delta")))
	if err != nil || !delta.Complete {
		t.Errorf("delta: %+v, %v", delta, err)
	}
	sig, err := sigfile.Read(t.Context(), bytes.NewReader(disktest.ReadFile(t, samples+"file-parity.sig")))
	if err != nil || sig.Blocks == 0 {
		t.Errorf("signature: %+v, %v", sig, err)
	}
	part := bytes.NewReader(disktest.ReadFile(t, samples+"file-split.001"))
	if _, err := deltafile.Open(part); !errors.Is(err, carrier.ErrStrayPart) {
		t.Errorf("one part: %v", err)
	}
}

func TestRewindThroughEveryLayer(t *testing.T) {
	content := disktest.ReadFile(t, samples+"file-none.delta")
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	packer.Write(content)
	packer.Close()

	name := filepath.Join(t.TempDir(), "d")
	written := write(t, name, packed.Bytes(), carrier.Layers{Split: 700, Parity: 20})
	r, err := carrier.Open(name, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	if r.Kind != format.Delta || r.PackedWith != "gzip" || r.Parity == nil || r.Parts.Count() != written.Parts() {
		t.Errorf("%+v", r)
	}
	for pass := range 2 {
		if got, err := io.ReadAll(r); err != nil || !bytes.Equal(got, content) || r.BytesRead != r.Size() {
			t.Errorf("pass %d: %d bytes from %d, error %v", pass, len(got), r.BytesRead, err)
		}
		if err := r.Rewind(); err != nil {
			t.Fatal(err)
		}
	}
}

func write(t *testing.T, name string, content []byte, layers carrier.Layers) *carrier.Writer {
	w, err := carrier.NewWriter(layers, func(part int) (carrier.Output, error) {
		file, err := os.Create(parts.Name(name, part))
		t.Cleanup(func() { file.Close() })
		return file, err
	})
	if err != nil {
		t.Fatal(err)
	}
	w.Write(content)
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return w
}

func TestParityOutOfRange(t *testing.T) {
	for _, percent := range []float64{-1, 0.5, 101, math.NaN()} {
		_, err := carrier.NewWriter(carrier.Layers{Parity: percent}, func(int) (carrier.Output, error) {
			return os.OpenFile(os.DevNull, os.O_WRONLY, 0)
		})
		if !errors.Is(err, format.ErrLimit) {
			t.Errorf("%v%%: %v", percent, err)
		}
	}
}

func TestKindOf(t *testing.T) {
	for name, want := range map[string]format.Kind{
		"file-default.sig":  format.Signature,
		"file-parity.delta": format.Delta,
		"file-split.002":    format.Part,
		"file.old":          "",
		"folder.old":        "",
		"absent":            "",
	} {
		if got := carrier.KindOf(samples + name); got != want {
			t.Errorf("%s is a %q, want %q", name, got, want)
		}
	}
}
