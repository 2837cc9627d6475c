package create

import (
	"strings"
	"unicode/utf8"

	"rd/deltafile/disk"
	"rd/deltafile/internal/text"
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
		content, err := readPatternFile(job, e.Text)
		return splitLines(content), err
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
	content, err := text.Decode(raw)
	if err != nil {
		return "", format.Blame(file.Name(), err)
	}
	for i, line := range splitLines(content) {
		if !utf8.ValidString(line) && !strings.HasPrefix(line, "#") {
			job.Notify(file.Name(), &EncodingWarning{Line: i + 1, Pattern: strings.TrimSpace(line)})
		}
	}
	return content, nil
}
