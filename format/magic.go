// Package format holds what rd's files have in common: their magic strings,
// checksummed frames, limits and kinds of error. The bytes are specified in
// docs/format.md.
//
// A program that makes and applies updates needs only the errors and [Format]
// from here, and the packages sigfile and deltafile.
package format

import (
	"bytes"
	"encoding/binary"
	"strings"
)

// A Format is a family of signature and delta files. The zero value stands for
// the default of the function it is given to.
type Format string

// The formats.
const (
	RD    Format = "rd"
	Rdiff Format = "rdiff"
)

// A Kind is what a file's first bytes say it is.
type Kind string

// The kinds of file. Parts and parity are layers around a signature or delta.
const (
	Signature Kind = "signature"
	Delta     Kind = "delta"
	Part      Kind = "part"
	Parity    Kind = "parity"
)

const (
	// Version is the version of the rd formats that this package writes.
	Version = 1
	// PreambleSize is the length of the magic string and the version.
	PreambleSize = 10
	// HeadSize is how many of a file's first bytes [Identify] can use.
	HeadSize = 32
)

// As in PNG, the high byte and both line endings show what a transfer did.
var magics = map[Kind]string{
	Signature: "\x89RDS\r\n\x1a\n",
	Delta:     "\x89RDD\r\n\x1a\n",
	Part:      "\x89RDP\r\n\x1a\n",
	Parity:    "\x89RDX\r\n\x1a\n",
}

// AppendPreamble appends the bytes that open a file of kind k.
func (k Kind) AppendPreamble(dst []byte) []byte {
	// The complement tells a damaged version from a newer one.
	return append(append(dst, magics[k]...), Version, ^byte(Version))
}

// Identify tells what a file is from its first [HeadSize] bytes, or from all of
// a shorter file.
func Identify(head []byte) (Kind, Format, error) {
	if len(head) >= 4 {
		switch binary.BigEndian.Uint32(head) {
		case 0x72730136, 0x72730137, 0x72730146, 0x72730147:
			return Signature, Rdiff, nil
		case 0x72730236:
			return Delta, Rdiff, nil
		}
	}
	for kind, magic := range magics {
		if rest, ok := bytes.CutPrefix(head, []byte(magic)); ok && len(rest) >= 2 {
			return kind, RD, checkVersion(rest[0], rest[1])
		}
	}
	return "", "", explainUnknown(head)
}

// Expect is [Identify] for a caller that can use only one kind of file.
func Expect(want Kind, head []byte) (Format, error) {
	kind, format, err := Identify(head)
	if err == nil && kind != want {
		err = Errorf(ErrWrongKind, "is a %s, not a %s", kind, want)
	}
	return format, err
}

func checkVersion(version, complement byte) error {
	switch {
	case version != ^complement || version == 0:
		return Damagedf("bad version field at byte 8")
	case version > Version:
		return Errorf(ErrTooNew, "is in format version %d, and this rd reads up to %d", version, Version)
	}
	return nil
}

// explainUnknown names the likeliest reason why head has no magic string.
func explainUnknown(head []byte) error {
	if len(head) == 0 {
		return Errorf(ErrTruncated, "is empty")
	}
	for _, start := range []string{magics[Signature], magics[Delta], magics[Part], magics[Parity], "rs\x01", "rs\x02"} {
		if strings.HasPrefix(start+"\x01", string(head)) {
			return TruncatedAt(int64(len(head)))
		}
	}
	narrow := bytes.ReplaceAll(head, []byte{0}, nil)
	switch {
	case looksLikeOurs(head):
		return Errorf(ErrTextMode, "damaged: it was copied in text mode, which changes line endings and high bytes")
	case len(head)-len(narrow) >= 3 && looksLikeOurs(narrow):
		return Errorf(ErrTextMode, "damaged: it was converted to UTF-16 text, as PowerShell's > does")
	}
	return Errorf(ErrWrongKind, "is not a signature or a delta")
}

// looksLikeOurs reports whether text is a magic string that a text conversion
// has been over. The first byte may have become several, after a byte-order mark.
func looksLikeOurs(text []byte) bool {
	for _, magic := range magics {
		at := bytes.Index(text, []byte(magic[1:4]))
		if at < 0 || at > 6 || len(text) < at+4 {
			continue
		}
		if next := text[at+3]; next == '\r' || next == '\n' {
			return true
		}
	}
	for _, start := range []string{"rs\x01", "rs\x02"} {
		if at := bytes.Index(text, []byte(start)); at == 2 || at == 3 {
			return text[0] >= 0xef
		}
	}
	return false
}
