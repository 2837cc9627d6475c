package format

import (
	"bytes"
	"encoding/binary"
	"strings"
)

// The magic numbers of rdiff's files. A signature's also names its sums.
const (
	rdiffMagicSize = 4

	rdiffRollsumMD4      = 0x72730136
	rdiffRollsumBLAKE2   = 0x72730137
	rdiffRabinKarpMD4    = 0x72730146
	rdiffRabinKarpBLAKE2 = 0x72730147
	rdiffDelta           = 0x72730236
)

// rdiffPrefixes are how rdiff's signatures and deltas start.
var rdiffPrefixes = []string{"rs\x01", "rs\x02"}

// Identify tells what a file is from its first [HeadSize] bytes, or from all of
// a shorter file.
func Identify(head []byte) (Kind, Format, error) {
	return identify(head, "")
}

// Expect is [Identify] for a caller that can use only one kind of file.
func Expect(want Kind, head []byte) (Format, error) {
	kind, format, err := identify(head, want)
	if err != nil {
		return format, err
	}
	if kind != want {
		return format, &KindError{Found: kind, Want: want}
	}
	return format, nil
}

// identify uses want only to fill in a [KindError].
func identify(head []byte, want Kind) (Kind, Format, error) {
	if len(head) >= rdiffMagicSize {
		switch binary.BigEndian.Uint32(head) {
		case rdiffRollsumMD4, rdiffRollsumBLAKE2, rdiffRabinKarpMD4, rdiffRabinKarpBLAKE2:
			return Signature, Rdiff, nil
		case rdiffDelta:
			return Delta, Rdiff, nil
		}
	}
	for kind, magic := range magics {
		if len(head) >= PreambleSize && bytes.HasPrefix(head, []byte(magic)) {
			return kind, RD, checkVersion(head[len(magic)], head[len(magic)+1])
		}
	}
	return "", "", explainUnknown(head, want)
}

func checkVersion(version, complement byte) error {
	if version != ^complement || version == 0 {
		return Damagedf("bad version field at byte 8")
	}
	if version > LatestVersion {
		return Errorf(ErrTooNew, "is in format version %d, and this rd reads up to %d", version, LatestVersion)
	}
	return nil
}

// explainUnknown names the likeliest reason why head has no magic string.
func explainUnknown(head []byte, want Kind) error {
	switch {
	case len(head) == 0:
		return Errorf(TruncatedAt(0), "is empty")
	case endsInsidePreamble(head):
		return TruncatedAt(int64(len(head)))
	case isConvertedText(head):
		return Errorf(ErrTextMode, "damaged: it was copied in text mode, which changes line endings and high bytes")
	case isConvertedToUTF16(head):
		return Errorf(ErrTextMode, "damaged: it was converted to UTF-16 text, as PowerShell's > does")
	}
	return &KindError{Want: want}
}

// endsInsidePreamble reports whether head is right as far as it goes.
func endsInsidePreamble(head []byte) bool {
	const firstVersion = "\x01"
	for _, magic := range magics {
		if strings.HasPrefix(magic+firstVersion, string(head)) {
			return true
		}
	}
	for _, prefix := range rdiffPrefixes {
		if strings.HasPrefix(prefix+firstVersion, string(head)) {
			return true
		}
	}
	return false
}

// isConvertedToUTF16 reports whether head is a magic string with a zero byte
// beside each character.
func isConvertedToUTF16(head []byte) bool {
	const minZeros = 3
	narrow := bytes.ReplaceAll(head, []byte{0}, nil)
	return len(head)-len(narrow) >= minZeros && isConvertedText(narrow)
}

// isConvertedText reports whether text is a magic string that a text conversion
// has been over.
func isConvertedText(text []byte) bool {
	return hasMagicLetters(text) || hasRdiffMagicAfterMark(text)
}

// hasMagicLetters looks for the three letters of one of rd's magic strings, and a
// line ending after them.
func hasMagicLetters(text []byte) bool {
	const latestStart = 6 // the first byte may have become three, after a byte-order mark
	for _, magic := range magics {
		before, after, found := bytes.Cut(text, []byte(magic[1:4]))
		if !found || len(before) > latestStart || len(after) == 0 {
			continue
		}
		if after[0] == '\r' || after[0] == '\n' {
			return true
		}
	}
	return false
}

// hasRdiffMagicAfterMark looks for one of rdiff's magic numbers after a byte-order mark.
func hasRdiffMagicAfterMark(text []byte) bool {
	const (
		utf16MarkSize = 2
		utf8MarkSize  = 3
		lowestMark    = 0xef // a mark starts with 0xef, 0xfe or 0xff
	)
	for _, prefix := range rdiffPrefixes {
		at := bytes.Index(text, []byte(prefix))
		if at == utf16MarkSize || at == utf8MarkSize {
			return text[0] >= lowestMark
		}
	}
	return false
}
