package rdiff

import (
	"bufio"
	"errors"
	"io"
	"strings"
	"testing"

	"rd/format"
	"rd/format/sums"
)

func TestMalformedSignatureHeaders(t *testing.T) {
	header := func(blockSize, sumSize int) []byte {
		return SignatureHeader(sums.Scheme{Weak: sums.Rollsum, Strong: sums.MD4, BlockSize: blockSize, SumSize: sumSize})
	}
	tests := []struct {
		name   string
		header []byte
		want   error
	}{
		{"sound", header(256, 16), nil},
		{"cut short", header(256, 16)[:SignatureHeaderSize-1], format.ErrTruncated},
		{"empty blocks", header(0, 16), format.ErrDamaged},
		{"huge blocks", header(format.MaxBlockSize+1, 16), format.ErrLimit},
		{"empty sums", header(256, 0), format.ErrDamaged},
		{"sums longer than the hash", header(256, 17), format.ErrDamaged},
	}
	for _, test := range tests {
		if _, err := ParseSignatureHeader(test.header); !errors.Is(err, test.want) {
			t.Errorf("%s: %v, want %v", test.name, err, test.want)
		}
	}
}

func TestMalformedCommands(t *testing.T) {
	const (
		huge     = "\x10\x00\x00\x00\x00\x00\x00\x01"
		negative = "\x80\x00\x00\x00\x00\x00\x00\x00"
	)
	tests := []struct {
		name    string
		command string
		want    error
	}{
		{"a copy", "\x45\x00\x01", nil},
		{"the end", "\x00", io.EOF},
		{"data after the end", "\x00x", format.ErrDamaged},
		{"no end", "", format.ErrTruncated},
		{"half a copy", "\x45\x00", format.ErrTruncated},
		{"an unknown command", "\x55", format.ErrDamaged},
		{"an empty literal", "\x41\x00", format.ErrDamaged},
		{"a huge literal", "\x44" + huge, format.ErrDamaged},
		{"a huge offset", "\x51" + huge + "\x01", format.ErrDamaged},
		{"a negative offset", "\x51" + negative + "\x01", format.ErrDamaged},
	}
	for _, test := range tests {
		d, err := NewDeltaReader(bufio.NewReader(strings.NewReader(deltaMagic + test.command)))
		if err != nil {
			t.Fatal(err)
		}
		if _, err := d.Next(); !errors.Is(err, test.want) {
			t.Errorf("%s: %v, want %v", test.name, err, test.want)
		}
	}
}
