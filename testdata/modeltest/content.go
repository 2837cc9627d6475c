package modeltest

import (
	"compress/gzip"
	"fmt"
	"io"
	"strings"
)

// Files of these families have bytes in common even if neither was made from the other.
const (
	zerosFamily = iota + 1
	gzipFamily
	tinyFamily
)

// drawContent returns the content of a new file, and its family.
func drawContent(d Dice) (content string, family uint64) {
	size := Pick(d, 40, 40, 40, 257, 4096, 4096, 9000, 20_000, 20_000, 70_000) // few, so that sizes often agree
	switch roll := d.IntN(100); {
	case roll < 8:
		return "", tinyFamily
	case roll < 12:
		return d.noise(1), tinyFamily
	case roll < 17:
		return strings.Repeat("\x00", size), zerosFamily
	case roll < 21:
		return d.noise(size) + strings.Repeat("\x00", 8192), zerosFamily
	case roll < 29:
		return compress(drawText(d, size)), gzipFamily
	case roll < 31:
		size += 1 << 20
	}
	return d.noise(size), d.Uint64()
}

func drawText(d Dice, size int) string {
	var text strings.Builder
	for text.Len() < size {
		fmt.Fprintf(&text, "%x ", d.IntN(500))
	}
	return text.String()
}

// editContent returns other content, which has most bytes in common with the old.
func editContent(d Dice, old string) string {
	if text, err := decompress(old); err == nil && d.Chance(80) {
		return compress(editContent(d, text))
	}
	if old == "" {
		return d.noise(40)
	}
	at := d.IntN(len(old))
	sameSize := old[:at] + string([]byte{^old[at]}) + old[at+1:]
	return Pick(d, sameSize, sameSize, old[:at]+d.noise(300)+old[at:], old+d.noise(300), old[:len(old)/2])
}

func compress(text string) string {
	var compressed strings.Builder
	w := gzip.NewWriter(&compressed)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return compressed.String()
}

func decompress(content string) (string, error) {
	r, err := gzip.NewReader(strings.NewReader(content))
	if err != nil {
		return "", err
	}
	text, err := io.ReadAll(r)
	return string(text), err
}
