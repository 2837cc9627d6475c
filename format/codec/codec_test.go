package codec

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"testing"
	"testing/iotest"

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
		err := p.Pack(&packed, method, bytes.Repeat(noise, 3), Hints{})
		if err != nil || len(packed) > 110_000 {
			t.Errorf("%s packs repeated noise into %d bytes: %v", method, len(packed), err)
		}
	}
}

// Or else a delta would depend on which worker packed which chunk.
func TestEarlierStreamsLeaveNoTrace(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var prose []byte
	for len(prose) <= smallZstdWindow {
		prose = fmt.Appendf(prose, "line %d of page %d\n", rng.IntN(50), rng.IntN(9000))
	}
	for _, hints := range []Hints{{}, {Thorough: true}, {Utmost: true}} {
		var used Packer
		used.Pack(new(format.Fields), Zstd, prose, hints)
		for _, size := range []int{100, 1024, 1025, 200_000, smallZstdWindow} {
			var first, later format.Fields
			new(Packer).Pack(&first, Zstd, prose[:size], hints)
			used.Pack(&later, Zstd, prose[:size], hints)
			if !bytes.Equal(first, later) || len(first) > size {
				t.Errorf("%+v: %d bytes become %d, and %d others later", hints, size, len(first), len(later))
			}
		}
	}
}

// wrapped returns text as each of several programs packs it.
func wrapped(t testing.TB) map[string][]byte {
	files := map[string][]byte{}
	for _, program := range []string{"gzip", "xz", "zstd"} {
		var out bytes.Buffer
		w, err := newWrappingWriter(&out, program)
		if err != nil {
			t.Fatal(err)
		}
		w.Write(text)
		w.Close()
		files[program] = out.Bytes()
	}
	return files
}

func newWrappingWriter(w io.Writer, program string) (io.WriteCloser, error) {
	switch program {
	case "gzip":
		return gzip.NewWriter(w), nil
	case "xz":
		return xz.WriterConfig{DictCap: 4096}.NewWriter(w)
	}
	return zstd.NewWriter(w)
}

func unwrapAll(file []byte) ([]byte, error) {
	r, err := Unwrap(bytes.NewReader(file))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(io.LimitReader(r, 1<<20))
}

func TestUnwrapNoticesEveryCut(t *testing.T) {
	for name, file := range wrapped(t) {
		if got, err := unwrapAll(file); err != nil || !bytes.Equal(got, text) {
			t.Errorf("%s: %v", name, err)
		}
		const longestMagic = 6
		for at := longestMagic; at < len(file); at++ {
			if _, err := unwrapAll(file[:at]); !errors.Is(err, format.ErrTruncated) {
				t.Errorf("%s cut at %d of %d: %v", name, at, len(file), err)
			}
		}
	}
}

func TestUnwrapLimitsTheWindow(t *testing.T) {
	hugeXZ := wrapped(t)["xz"]
	header := hugeXZ[12:24]
	header[4] = 38 // a dictionary of 2 GiB
	binary.LittleEndian.PutUint32(header[8:], crc32.ChecksumIEEE(header[:8]))
	hugeZstd := []byte("\x28\xb5\x2f\xfd\x00\xa8\x09\x00\x00x") // a window of 2 GiB

	for name, file := range map[string][]byte{"xz": hugeXZ, "zstd": hugeZstd} {
		if _, err := unwrapAll(file); !errors.Is(err, format.ErrLimit) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestUnwrapDoesNotBlameTheDataForAFailedRead(t *testing.T) {
	errDisk := errors.New("disk failure")
	for name, file := range wrapped(t) {
		r, err := Unwrap(io.MultiReader(bytes.NewReader(file[:len(file)-1]), iotest.ErrReader(errDisk)))
		if err == nil {
			_, err = io.ReadAll(r)
		}
		if !errors.Is(err, errDisk) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestUnknownMethod(t *testing.T) {
	if Method("lz4").Validate() == nil || Best.Validate() != nil {
		t.Error("Validate does not tell known methods from unknown ones")
	}
}

func packedText(t *testing.T, method Method) Stream {
	var packer Packer
	var fields format.Fields
	if err := packer.Pack(&fields, method, text, Hints{}); err != nil {
		t.Fatal(err)
	}
	return ParseStream(format.NewParser(fields))
}

func TestMalformedStreams(t *testing.T) {
	tests := []struct {
		name  string
		spoil func(*Stream)
		want  error
	}{
		{"sound", func(*Stream) {}, nil},
		{"an unknown encoding", func(s *Stream) { s.encoding = tarHeaders + 1 }, format.ErrTooNew},
		{"too large", func(s *Stream) { s.size = format.MaxFrameSize + 1 }, format.ErrLimit},
		{"longer than it says", func(s *Stream) { s.size-- }, format.ErrDamaged},
		{"shorter than it says", func(s *Stream) { s.size++ }, format.ErrDamaged},
		{"without its last byte", func(s *Stream) { s.packed = s.packed[:len(s.packed)-1] }, format.ErrDamaged},
	}
	for _, method := range []Method{Zstd, XZ} {
		sound := packedText(t, method)
		for _, test := range tests {
			s := sound
			test.spoil(&s)
			var fields format.Fields
			s.appendTo(&fields)

			var u Unpacker
			p := format.NewParser(fields)
			u.Next(p)
			if !errors.Is(p.Err(), test.want) {
				t.Errorf("%s, %s: %v, want %v", method, test.name, p.Err(), test.want)
			}
		}
	}
}

func hasKind(err error) bool {
	return errors.Is(err, format.ErrTruncated) || errors.Is(err, format.ErrDamaged) || errors.Is(err, format.ErrLimit)
}

func FuzzStreams(f *testing.F) {
	for _, file := range wrapped(f) {
		f.Add(file)
	}
	for _, method := range []Method{Zstd, XZ, Best, None} {
		for _, hints := range []Hints{{Dictionary: text}, {Utmost: true}} {
			var packer Packer
			var packed format.Fields
			packer.Pack(&packed, method, text[:300], hints)
			f.Add([]byte(packed))
		}
	}
	var u Unpacker
	var buf []byte
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, err := unwrapAll(data); err != nil && !hasKind(err) {
			t.Fatalf("an error of no kind: %v", err)
		}
		p := format.NewParser(data)
		s := ParseStream(p)
		if p.Err() != nil {
			return
		}
		if raw, err := u.Unpack(&buf, s, text); err == nil && len(raw) != s.Size() {
			t.Fatalf("%d bytes, where %d are declared", len(raw), s.Size())
		}
	})
}
