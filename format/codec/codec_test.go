package codec

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"

	"rd/format"
)

var text = bytes.Repeat([]byte("a line of text\n"), 200)

func TestNoiseIsStoredUnlessItRepeats(t *testing.T) {
	noise := make([]byte, 100_000)
	rand.NewChaCha8([32]byte{}).Read(noise)
	for _, method := range []Method{Zstd, XZ, Best} {
		var p Packer
		if plan := p.plan(method, noise, Hints{}); len(plan) > 0 {
			t.Errorf("%s tries to compress noise", method)
		}
		var packed format.Fields
		if err := p.Pack(&packed, method, bytes.Repeat(noise, 3), Hints{}); err != nil || len(packed) > 110_000 {
			t.Errorf("%s packs repeated noise into %d bytes: %v", method, len(packed), err)
		}
	}
}

func wrapped() map[string][]byte {
	files := map[string][]byte{}
	for name, open := range map[string]func(io.Writer) (io.WriteCloser, error){
		"gzip": func(w io.Writer) (io.WriteCloser, error) { return gzip.NewWriter(w), nil },
		"xz":   func(w io.Writer) (io.WriteCloser, error) { return xz.WriterConfig{DictCap: 4096}.NewWriter(w) },
		"zstd": func(w io.Writer) (io.WriteCloser, error) { return zstd.NewWriter(w) },
	} {
		var out bytes.Buffer
		w, _ := open(&out)
		w.Write(text)
		w.Close()
		files[name] = out.Bytes()
	}
	return files
}

func unwrapAll(file []byte) ([]byte, error) {
	r, err := Unwrap(bytes.NewReader(file))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(io.LimitReader(r, 1<<20))
}

func TestUnwrapNoticesEveryCut(t *testing.T) {
	for name, file := range wrapped() {
		if got, err := unwrapAll(file); err != nil || !bytes.Equal(got, text) {
			t.Errorf("%s: %v", name, err)
		}
		for at := 6; at < len(file); at++ {
			if _, err := unwrapAll(file[:at]); !errors.Is(err, format.ErrTruncated) {
				t.Errorf("%s cut at %d of %d: %v", name, at, len(file), err)
			}
		}
	}
}

func TestUnwrapLimitsTheWindow(t *testing.T) {
	hugeXZ := wrapped()["xz"]
	header := hugeXZ[12:24]
	header[4] = 38 // a dictionary of 2 GiB
	binary.LittleEndian.PutUint32(header[8:], crc32.ChecksumIEEE(header[:8]))
	for name, file := range map[string][]byte{"xz": hugeXZ, "zstd": []byte("\x28\xb5\x2f\xfd\x00\xa8\x09\x00\x00x")} {
		if _, err := unwrapAll(file); !errors.Is(err, format.ErrLimit) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func FuzzStreams(f *testing.F) {
	for _, file := range wrapped() {
		f.Add(file)
	}
	for _, method := range []Method{Zstd, XZ, Best, None} {
		var packed format.Fields
		new(Packer).Pack(&packed, method, text[:300], Hints{Dictionary: text})
		f.Add([]byte(packed))
	}
	var u Unpacker
	var buf []byte
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, err := unwrapAll(data); err != nil && !errors.Is(err, format.ErrTruncated) && !errors.Is(err, format.ErrDamaged) && !errors.Is(err, format.ErrLimit) {
			t.Fatalf("an error of no kind: %v", err)
		}
		p := format.NewParser(data)
		if s := ParseStream(p); p.Err() == nil {
			if raw, err := u.Unpack(&buf, s, text); err == nil && len(raw) != s.Size() {
				t.Fatalf("%d bytes, where %d are declared", len(raw), s.Size())
			}
		}
	})
}
