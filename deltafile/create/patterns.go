package create

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"rd/deltafile/disk"
	"rd/format"
)

// An Exclude leaves out of a folder the paths that match gitignore-style patterns.
type Exclude struct {
	// Text is a pattern, or with IsFile the name of a file that has one on each line.
	Text   string
	IsFile bool
}

func readPatterns(job *disk.Job, excludes []Exclude) (patterns []string, _ error) {
	for _, exclude := range excludes {
		lines, err := exclude.lines(job)
		if err != nil {
			return nil, err
		}
		patterns = append(patterns, parsePatterns(lines)...)
	}
	return patterns, nil
}

// lines returns those of a .gitignore file that means the same.
func (e Exclude) lines(job *disk.Job) ([]string, error) {
	switch {
	case e.IsFile:
		text, err := readPatternFile(job, e.Text)
		return splitLines(text), err
	case strings.HasPrefix(e.Text, "#"): // on its own it is no comment
		return strings.Split(`\`+e.Text, "\n"), nil
	}
	return strings.Split(e.Text, "\n"), nil
}

// splitLines takes a lone CR for the end of a line only in a text that has no other.
// Elsewhere it is part of a name, such as that of a folder's icon on macOS.
func splitLines(text string) []string {
	if !strings.Contains(text, "\n") && !hasBracketedCR(text) {
		return strings.Split(text, "\r")
	}
	return strings.Split(strings.ReplaceAll(text, "\r\n", "\n"), "\n")
}

func hasBracketedCR(text string) bool { return strings.Contains(text, "[\r]") }

func parsePatterns(lines []string) (patterns []string) {
	for _, line := range lines {
		if strings.TrimSpace(line) == "" || strings.HasPrefix(line, "#") {
			continue
		}
		if strings.HasPrefix(strings.TrimPrefix(line, "!"), "./") { // git would match nothing
			line = strings.Replace(line, "./", "/", 1)
		}
		patterns = append(patterns, line)
	}
	return patterns
}

func readPatternFile(job *disk.Job, name string) (string, error) {
	const largest = 8 << 20
	file, err := job.Open(name)
	if err != nil {
		return "", err
	}
	raw, err := format.ReadUpTo(file, nil, largest+1)
	if err != nil {
		return "", err
	}
	if err := format.CheckLimit("its size", len(raw), largest); err != nil {
		return "", format.Blame(file.Name(), err)
	}
	text, err := decodeText(raw)
	if err != nil {
		return "", format.Blame(file.Name(), err)
	}
	for i, line := range splitLines(text) {
		if !utf8.ValidString(line) && !strings.HasPrefix(line, "#") {
			job.Notify(file.Name(), &EncodingWarning{Line: i + 1, Pattern: strings.TrimSpace(line)})
		}
	}
	return text, nil
}

// decodeText turns UTF-16 into UTF-8 and drops a byte-order mark. Other bytes stay
// as they are, since a name need not be UTF-8.
func decodeText(raw []byte) (string, error) {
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
