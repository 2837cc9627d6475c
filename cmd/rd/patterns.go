package main

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"rd/cmd/rd/internal/input"
	"rd/format"
)

// A patternSource is the value of one --exclude or --exclude-from.
type patternSource struct {
	text   string
	isFile bool
}

// patterns returns the job's exclude patterns, then those inherited from a
// signature: the last match wins, so nothing can take those back.
func (j *job) patterns(inherited []string) ([]string, error) {
	var patterns []string
	for _, source := range j.excludes {
		text := source.text
		if source.isFile {
			var err error
			if text, err = j.readPatternFile(text); err != nil {
				return nil, err
			}
		} else if strings.HasPrefix(text, "#") { // on a command line it is no comment
			text = `\` + text
		}
		for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' || r == '\r' }) {
			if strings.HasPrefix(strings.TrimPrefix(line, "!"), "./") { // git would match nothing
				line = strings.Replace(line, "./", "/", 1)
			}
			if strings.TrimSpace(line) != "" && line[0] != '#' {
				patterns = append(patterns, line)
			}
		}
	}
	if slices.Equal(patterns, inherited) {
		return inherited, nil
	}
	return append(patterns, inherited...), nil
}

func (j *job) readPatternFile(name string) (string, error) {
	const largest = 8 << 20
	f, err := j.open(name)
	if err != nil {
		return "", err
	}
	raw, err := format.ReadUpTo(f, nil, largest+1)
	if err == nil {
		err = format.CheckLimit("its size", len(raw), largest)
	}
	if err == nil {
		raw, err = decodeText(raw)
	}
	for i, line := range strings.Split(string(raw), "\n") {
		if !utf8.ValidString(line) && line[0] != '#' { // a legacy code page, or a name that really has those bytes
			j.note(fmt.Sprintf("%s, line %d: %s is not UTF-8, so it matches only names with the same bytes; if that is not meant, save the file as UTF-8", f.Name, i+1, strings.TrimSpace(line)))
		}
	}
	return string(raw), input.Named(f.Name, err)
}

// decodeText turns UTF-16 into UTF-8 and drops a byte-order mark. Other bytes stay
// as they are, since a name need not be UTF-8.
func decodeText(raw []byte) ([]byte, error) {
	unmarked := encoding.Nop
	if zero := bytes.IndexByte(raw, 0); zero >= 0 { // only UTF-16 has zeros, in its high bytes
		unmarked = unicode.UTF16(zero%2 == 0, unicode.IgnoreBOM)
	}
	raw = bytes.TrimPrefix(raw, []byte("\ufeff")) // or what follows would be forced into UTF-8
	text, _, err := transform.Bytes(unicode.BOMOverride(unmarked.NewDecoder()), raw)
	if err != nil || bytes.IndexByte(text, 0) >= 0 {
		return nil, format.Errorf(format.ErrLimit, "is not text: save it as UTF-8")
	}
	return bytes.TrimSuffix(text, []byte("\x1a")), nil
}
