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
	unmarked := encoding.Nop
	if zero := bytes.IndexByte(raw, 0); zero >= 0 { // only UTF-16 has zeros, in its high bytes
		isBigEndian := unicode.Endianness(zero%2 == 0)
		unmarked = unicode.UTF16(isBigEndian, unicode.IgnoreBOM)
	}
	raw = bytes.TrimPrefix(raw, []byte("\ufeff")) // or what follows would be forced into UTF-8
	text, _, err := transform.Bytes(unicode.BOMOverride(unmarked.NewDecoder()), raw)
	if err != nil || bytes.IndexByte(text, 0) >= 0 {
		return "", ErrNotText
	}
	return strings.TrimSuffix(string(text), dosEndOfFile), nil
}
