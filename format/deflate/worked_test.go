package deflate_test

import (
	"bytes"
	"compress/flate"
	"encoding/hex"
	"io"
	"regexp"
	"strings"
	"testing"

	"rd/format/deflate"
	"rd/testdata/disktest"
)

// The bytes are read from the manual, so that it cannot go wrong unnoticed.
func TestWorkedRecipe(t *testing.T) {
	_, section, _ := strings.Cut(string(disktest.ReadFile(t, "../../docs/internals/deflate.md")), "## A worked recipe")
	section, _, _ = strings.Cut(section, "\n## ")
	find := func(pattern string) (text string) {
		for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(section, -1) {
			text += match[1]
		}
		if text == "" {
			t.Fatalf("the section has nothing like %s", pattern)
		}
		return text
	}
	findBytes := func(pattern string) []byte {
		found, err := hex.DecodeString(strings.ReplaceAll(find(pattern), " ", ""))
		if err != nil {
			t.Fatal(err)
		}
		return found
	}
	plain := []byte(find("uncompressed bytes are `(.*?)`"))
	recipe := findBytes("(?m)^\\| `(.*?)`")
	want := findBytes("The result is `(.*?)`")

	var builder deflate.Builder
	if got, err := builder.Build(nil, recipe, plain, 0); err != nil || !bytes.Equal(got, want) {
		t.Errorf("the recipe gives % X, error %v", got, err)
	}
	if got, err := io.ReadAll(flate.NewReader(bytes.NewReader(want))); err != nil || !bytes.Equal(got, plain) {
		t.Errorf("compress/flate reads the result as %q, error %v", got, err)
	}
}
