// Package text decodes the files that people write with an editor.
package text

import (
	"bytes"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"rd/format"
)

// ErrNotText is the [format.ErrLimit] of a file that is not text.
var ErrNotText = format.Errorf(format.ErrLimit, "not text")

// Decode turns UTF-16 into UTF-8 and drops a byte-order mark. Other bytes stay
// as they are, since a name need not be UTF-8.
func Decode(raw []byte) (string, error) {
	const dosEndOfFile = "\x1a"
	raw = bytes.TrimPrefix(raw, []byte("\ufeff")) // or what follows would be forced into UTF-8
	text, _, err := transform.Bytes(unicode.BOMOverride(guessEncoding(raw).NewDecoder()), raw)
	if err != nil || bytes.IndexByte(text, 0) >= 0 {
		return "", ErrNotText
	}
	return strings.TrimSuffix(string(text), dosEndOfFile), nil
}

// guessEncoding is for text without a byte-order mark. It takes that for UTF-16 only if most of it is then
// Latin characters, since a few stray zeros in any other text would turn all of it into nonsense.
func guessEncoding(raw []byte) encoding.Encoding {
	var zeros [2]int // at even and at odd offsets
	for i, b := range raw {
		if b == 0 {
			zeros[i%2]++
		}
	}
	characters := len(raw) / 2
	if len(raw)%2 != 0 || max(zeros[0], zeros[1]) <= characters/2 {
		return encoding.Nop
	}
	if zeros[0] > zeros[1] {
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
}
