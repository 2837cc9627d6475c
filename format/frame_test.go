package format

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
)

// writeFrames returns a file with a frame of each of the types and an end frame. It
// is cut into its frames, the first with the preamble.
func writeFrames(types string) (pieces [][]byte) {
	var out bytes.Buffer
	w := NewFrameWriter(&out, Delta)
	for i, t := range []byte(types) {
		w.Write(FrameType(t), []byte{byte(i)})
		pieces = append(pieces, bytes.Clone(out.Bytes()))
		out.Reset()
	}
	w.End([]byte("summary"))
	return append(pieces, out.Bytes())
}

func fileOf(types string) []byte { return slices.Concat(writeFrames(types)...) }

// readAll returns the types of the frames in file, and its summary.
func readAll(file []byte) (types string, summary []byte, err error) {
	r, err := NewFrameReader(bytes.NewReader(file), Delta)
	if err != nil {
		return "", nil, err
	}
	for {
		t, payload, err := r.Next(nil)
		if err != nil {
			return types, nil, err
		}
		types += string(t)
		if t == EndFrame {
			return types, payload, nil
		}
	}
}

func TestFramesAreValidOnlyInPlace(t *testing.T) {
	f := writeFrames("HCC")
	files := map[string][]byte{
		"dropped":   slices.Concat(f[0], f[2], f[3]),
		"repeated":  slices.Concat(f[0], f[1], f[1], f[2], f[3]),
		"reordered": slices.Concat(f[0], f[2], f[1], f[3]),
	}
	for name, file := range files {
		if _, _, err := readAll(file); !errors.Is(err, ErrDamaged) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestReadSummary(t *testing.T) {
	f := writeFrames("HCC")
	tail := slices.Concat(f[2:]...)
	if got := ReadSummary(tail); string(got) != "summary" {
		t.Errorf("summary from the tail: %q", got)
	}
	for n := range len(f[3]) + checksumSize {
		if got := ReadSummary(tail[len(tail)-n:]); got != nil {
			t.Errorf("summary from only %d bytes: %q", n, got)
		}
	}
}

func TestUnknownFrames(t *testing.T) {
	if types, _, err := readAll(fileOf("HxC")); err != nil || types != "HCE" {
		t.Errorf("a frame that may be skipped: %q, %v", types, err)
	}
	for _, types := range []string{"HQC", "H~C"} {
		if _, _, err := readAll(fileOf(types)); !errors.Is(err, ErrTooNew) {
			t.Errorf("a frame that may not, in %s: %v", types, err)
		}
	}
}

// endingIn returns a file whose end frame has just this payload.
func endingIn(payload string) []byte {
	var out bytes.Buffer
	NewFrameWriter(&out, Delta).Write(EndFrame, []byte(payload))
	return out.Bytes()
}

// claiming returns a file that stops after the head of a frame of the given size.
func claiming(size int) []byte {
	var out bytes.Buffer
	NewFrameWriter(&out, Delta).writeHead(ChunkFrame, size)
	return out.Bytes()
}

func TestMalformedFrames(t *testing.T) {
	tests := []struct {
		name string
		file []byte
		want error
	}{
		{"another kind", Signature.AppendPreamble(nil), ErrWrongKind},
		{"the largest frame, missing", claiming(MaxFrameSize), ErrTruncated},
		{"too large a frame", claiming(MaxFrameSize + 1), ErrLimit},
		{"no summary length", endingIn("x"), ErrDamaged},
		{"a wrong summary length", endingIn("abc\x02\x00"), ErrDamaged},
		{"data after the end", append(fileOf("H"), 0), ErrDamaged},
	}
	for _, test := range tests {
		if _, _, err := readAll(test.file); !errors.Is(err, test.want) {
			t.Errorf("%s: %v, want %v", test.name, err, test.want)
		}
	}
}

func TestMisplacedFrame(t *testing.T) {
	r, err := NewFrameReader(bytes.NewReader(fileOf("C")), Delta)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := r.Expect(HeaderFrame); !errors.Is(err, ErrDamaged) {
		t.Error(err)
	}
}

func TestWriterRefusesTooLargeAFrame(t *testing.T) {
	half := make([]byte, MaxFrameSize/2+1)
	if err := NewFrameWriter(io.Discard, Delta).Write(ChunkFrame, half, half); !errors.Is(err, ErrLimit) {
		t.Error(err)
	}
}

func TestEveryCutTellsItsLength(t *testing.T) {
	file := fileOf("HC")
	for length := range len(file) {
		_, _, err := readAll(file[:length])
		truncated, ok := errors.AsType[*TruncatedError](err)
		if !ok || truncated.Length != int64(length) || !errors.Is(err, ErrTruncated) {
			t.Errorf("cut at %d: %v", length, err)
		}
	}
}

func TestParserRefusesBadFields(t *testing.T) {
	longName := string(binary.AppendUvarint(nil, MaxNameLength+1)) + strings.Repeat("n", MaxNameLength+1)
	wholeSecond := string(binary.AppendUvarint([]byte{0}, 1e9))
	tests := []struct {
		name    string
		payload string
		read    func(*Parser)
		want    error
	}{
		{"no number", "", func(p *Parser) { p.Uint("it", 9) }, ErrDamaged},
		{"no signed number", "", func(p *Parser) { p.Int() }, ErrDamaged},
		{"too large a number", "\x0a", func(p *Parser) { p.Uint("it", 9) }, ErrLimit},
		{"a flag of 2", "\x02", func(p *Parser) { p.Bool() }, ErrLimit},
		{"too few bytes", "ab", func(p *Parser) { p.Raw(3) }, ErrDamaged},
		{"a negative length", "ab", func(p *Parser) { p.Raw(-1) }, ErrDamaged},
		{"bytes left over", "ab", func(p *Parser) { p.Raw(1) }, ErrDamaged},
		{"too long a name", longName, func(p *Parser) { p.Text() }, ErrLimit},
		{"too many nanoseconds", wholeSecond, func(p *Parser) { p.Time() }, ErrLimit},
	}
	for _, test := range tests {
		p := NewParser([]byte(test.payload))
		test.read(p)
		if err := p.Finish(); !errors.Is(err, test.want) {
			t.Errorf("%s: %v, want %v", test.name, err, test.want)
		}
	}
}

func TestReadAtNoticesAShrunkInput(t *testing.T) {
	if err := ReadAt(strings.NewReader("abc"), make([]byte, 3), 1); !errors.Is(err, ErrChanged) {
		t.Error(err)
	}
}

// What the summary is must not depend on the end that it is read from.
func FuzzFrames(f *testing.F) {
	f.Add(fileOf("HxC"))
	f.Add([]byte("\xff\xfer\x00s\x00\x02\x006\x00"))
	f.Fuzz(func(t *testing.T, file []byte) {
		_, _, identifyErr := Identify(file)
		fromEnd := ReadSummary(file)
		_, inOrder, err := readAll(file)
		if err != nil {
			return
		}
		if identifyErr != nil || !bytes.Equal(inOrder, fromEnd) {
			t.Fatalf("%q in order, %q from the end; %v", inOrder, fromEnd, identifyErr)
		}
	})
}
