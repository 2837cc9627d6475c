package format

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"
)

// frames returns a file cut into its frames, the first with the preamble.
func frames(types string) (pieces [][]byte) {
	var out bytes.Buffer
	w := NewFrameWriter(&out, Delta)
	for i, t := range []byte(types) {
		w.Write(FrameType(t), []byte{byte(i)})
		pieces = append(pieces, slices.Clone(out.Next(out.Len())))
	}
	w.End([]byte("summary"))
	return append(pieces, out.Bytes())
}

func readAll(file []byte) (types string, summary []byte, err error) {
	r, err := NewFrameReader(bytes.NewReader(file), Delta)
	for t := FrameType(0); err == nil && t != EndFrame; types += string(t) {
		t, summary, err = r.Next(nil)
	}
	return types, summary, err
}

func TestFramesAreValidOnlyInPlace(t *testing.T) {
	f := frames("HCC")
	for name, order := range map[string][][]byte{
		"dropped": {f[0], f[2], f[3]}, "repeated": {f[0], f[1], f[1], f[2], f[3]}, "reordered": {f[0], f[2], f[1], f[3]},
	} {
		if _, _, err := readAll(slices.Concat(order...)); !errors.Is(err, ErrDamaged) {
			t.Errorf("%s: %v", name, err)
		}
	}
	if got := ReadSummary(slices.Concat(f[2:]...)); string(got) != "summary" {
		t.Errorf("summary from the tail: %q", got)
	}
}

func TestUnknownFramesAndVersions(t *testing.T) {
	if types, _, err := readAll(slices.Concat(frames("HxC")...)); err != nil || types != "HCE" {
		t.Errorf("a frame that may be skipped: %q, %v", types, err)
	}
	if _, _, err := readAll(slices.Concat(frames("HXC")...)); !errors.Is(err, ErrTooNew) {
		t.Errorf("a frame that may not: %v", err)
	}
	if _, _, err := Identify([]byte(magics[Delta] + "\x02\xfd")); !errors.Is(err, ErrTooNew) {
		t.Errorf("version 2: %v", err)
	}
}

func TestMangledFiles(t *testing.T) {
	wide := func(order binary.AppendByteOrder, text string) (out []byte) {
		for _, unit := range utf16.Encode([]rune("\ufeff" + text)) {
			out = order.AppendUint16(out, unit)
		}
		return out
	}
	rest := strings.Repeat("x", HeadSize)
	for _, magic := range magics {
		head := magic + "\x01\xfe" + rest
		for _, c := range []struct{ head, cause string }{
			{strings.ReplaceAll(head, "\r\n", "\n"), "text mode"},
			{strings.ReplaceAll(head, "\n", "\r\n"), "text mode"},
			{"\x09" + head[1:], "text mode"},
			{"\ufeff" + strings.ToValidUTF8(head, "\ufffd"), "text mode"},
			{string(wide(binary.LittleEndian, "ë"+head[1:])), "UTF-16"},
			{string(wide(binary.BigEndian, head)), "UTF-16"},
			{string(wide(binary.LittleEndian, "rs\x026"+rest)), "UTF-16"},
		} {
			if _, _, err := Identify([]byte(c.head[:HeadSize])); !errors.Is(err, ErrTextMode) || !strings.Contains(err.Error(), c.cause) {
				t.Errorf("%q: %v, want %s", c.head[:HeadSize], err, c.cause)
			}
		}
	}
	if _, _, err := Identify([]byte("Just some words in a text file.\n")); !errors.Is(err, ErrWrongKind) {
		t.Errorf("text: %v", err)
	}
}

// What the summary is must not depend on the end that it is read from.
func FuzzFrames(f *testing.F) {
	f.Add(slices.Concat(frames("HxC")...))
	f.Add([]byte("\xff\xfer\x00s\x00\x02\x006\x00"))
	f.Fuzz(func(t *testing.T, file []byte) {
		_, _, identifyErr := Identify(file)
		fromEnd := ReadSummary(file)
		if _, summary, err := readAll(file); err == nil && (identifyErr != nil || !bytes.Equal(summary, fromEnd)) {
			t.Fatalf("%q in order, %q from the end; %v", summary, fromEnd, identifyErr)
		}
	})
}
