package format

import (
	"encoding/binary"
	"errors"
	"strings"
	"testing"
	"unicode/utf16"
)

func TestVersions(t *testing.T) {
	tests := map[string]error{
		"\x01\xfe": nil,
		"\x04\xfb": ErrTooNew,
		"\x02\xfe": ErrDamaged,
		"\x00\xff": ErrDamaged,
	}
	for field, want := range tests {
		if _, _, err := Identify([]byte(magics[Delta] + field)); !errors.Is(err, want) {
			t.Errorf("version field %q: %v, want %v", field, err, want)
		}
	}
}

func TestKindError(t *testing.T) {
	tests := []struct {
		head  string
		found Kind
		text  string
	}{
		{string(Delta.AppendPreamble(nil)), Delta, "is a delta, not a signature"},
		{"rs\x026", Delta, "is a delta, not a signature"},
		{"Just some words.\n", "", "is not a signature or a delta"},
	}
	for _, test := range tests {
		_, err := Expect(Signature, []byte(test.head))
		got, ok := errors.AsType[*KindError](err)
		want := KindError{Found: test.found, Want: Signature}
		if !ok || *got != want || !errors.Is(err, ErrWrongKind) || err.Error() != test.text {
			t.Errorf("%q: %#v, which says %q", test.head, got, err)
		}
	}
}

func TestHeadsCutShort(t *testing.T) {
	tests := map[string]string{
		"":                     "is empty",
		"rs":                   "cut short after 2 bytes",
		magics[Delta] + "\x01": "cut short after 9 bytes",
	}
	for head, text := range tests {
		_, _, err := Identify([]byte(head))
		got, ok := errors.AsType[*TruncatedError](err)
		if !ok || got.Length != int64(len(head)) || !errors.Is(err, ErrTruncated) || err.Error() != text {
			t.Errorf("%q: %#v, which says %q", head, got, err)
		}
	}
}

func toUTF16(order binary.AppendByteOrder, text string) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + text)) {
		out = order.AppendUint16(out, unit)
	}
	return string(out)
}

func TestMangledFiles(t *testing.T) {
	rest := strings.Repeat("x", HeadSize)
	for _, magic := range magics {
		file := magic + "\x01\xfe" + rest
		tests := []struct{ file, cause string }{
			{strings.ReplaceAll(file, "\r\n", "\n"), "text mode"},
			{strings.ReplaceAll(file, "\n", "\r\n"), "text mode"},
			{"\x09" + file[1:], "text mode"},
			{"\ufeff" + strings.ToValidUTF8(file, "\ufffd"), "text mode"},
			{toUTF16(binary.LittleEndian, "ë"+file[1:]), "UTF-16"},
			{toUTF16(binary.BigEndian, file), "UTF-16"},
			{toUTF16(binary.LittleEndian, "rs\x026"+rest), "UTF-16"},
		}
		for _, test := range tests {
			head := test.file[:HeadSize]
			_, _, err := Identify([]byte(head))
			if !errors.Is(err, ErrTextMode) || !strings.Contains(err.Error(), test.cause) {
				t.Errorf("%q: %v, want %s", head, err, test.cause)
			}
		}
	}
}

func TestTextIsNotTakenForAMangledFile(t *testing.T) {
	for _, text := range []string{"Just some words in a text file.\n", "A list of RDS\n", "My RDS", "myrs\x01"} {
		if _, _, err := Identify([]byte(text)); !errors.Is(err, ErrWrongKind) {
			t.Errorf("%q: %v", text, err)
		}
	}
}
