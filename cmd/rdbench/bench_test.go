//go:build unix

package main

import (
	"encoding/xml"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"testing"
)

// pretendScript wants the command that patches.
const pretendScript = `#!/bin/sh
case "$1 $2" in
--version*) echo rd 9.9 ;;
signature*) printf %%20000s >$3 ;;
"delta --format") printf %%1400s >$7 ;;
delta*) printf %%50000s >$4 ;;
patch*) %s ;;
esac
`

const stalePage = `Above
<!-- rdbench machine -->
<!-- end -->
<!-- rdbench exact -->
stale
<!-- end -->
Between
<!-- rdbench -->
stale
<!-- end -->
Below
`

// pretendRD returns a bench whose rd writes files of known sizes, and patches by the given command.
func pretendRD(t *testing.T, patching string) *bench {
	t.Chdir(t.TempDir())
	files := map[string]string{
		"rd":      fmt.Sprintf(pretendScript, patching),
		"a<b.old": "old",
		"a<b.new": "new",
		"page.md": stalePage,
	}
	for name, content := range files {
		if err := os.WriteFile(name, []byte(content), 0o777); err != nil {
			t.Fatal(err)
		}
	}
	return &bench{
		rd:       "./rd",
		scratch:  t.TempDir(),
		runs:     1,
		only:     regexp.MustCompile("^rd( --exact)?$"),
		progress: io.Discard,
	}
}

func readFile(t *testing.T, name string) string {
	content, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestReport(t *testing.T) {
	b := pretendRD(t, "printf new >$4")
	if err := b.report(t.Context(), io.Discard, ".", "page.md"); err != nil {
		t.Fatal(err)
	}

	page := readFile(t, "page.md")
	for _, want := range []string{
		`^Above\n<!-- rdbench machine -->\n +\d+ cores of .*\n +rd 9\.9\n<!-- end -->\n`,
		`\n\| a<b \| 0\.0014 in [0-9.]+ s \| - .*\n<!-- end -->\nBetween\n`,
		`\n\| a<b \| rd \|.* 0\.020 \| 0\.050 \| 0\.070 \|\n`,
		`\n\|  \| rd --exact \| - .* 0\.0014 \|\n<!-- end -->\nBelow\n$`,
	} {
		if !regexp.MustCompile(want).MatchString(page) || strings.Contains(page, "stale") {
			t.Errorf("the page is stale, or does not match %s:\n%s", want, page)
		}
	}

	var svg struct {
		Labels []string `xml:"text"`
	}
	if err := xml.Unmarshal([]byte(readFile(t, "benchmarks.svg")), &svg); err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(strings.Join(svg.Labels, "|"), "a<b|rd|0.070 MB") {
		t.Errorf("the labels are %q", svg.Labels)
	}
}

func TestWrongOutputIsNoticed(t *testing.T) {
	_, err := pretendRD(t, "cp $2 $4").run(t.Context(), ".")
	if err == nil || !strings.Contains(err.Error(), "output is wrong") {
		t.Error(err)
	}
}

func TestPageWithoutMarkersIsRefused(t *testing.T) {
	b := pretendRD(t, "printf new >$4")
	for _, page := range []string{"no marker\n", strings.Replace(stalePage, endMarker, "", 1)} {
		if err := os.WriteFile("page.md", []byte(page), 0o666); err != nil {
			t.Fatal(err)
		}
		err := b.report(t.Context(), io.Discard, ".", "page.md")
		if err == nil || readFile(t, "page.md") != page {
			t.Errorf("the page %q was changed, or not refused: %v", page, err)
		}
	}
}

func TestLinkedPairIsFollowed(t *testing.T) {
	b := pretendRD(t, "test ! -L $2 && printf new >$4")
	for _, side := range []string{".old", ".new"} {
		if err := os.Symlink("a<b"+side, "linked"+side); err != nil {
			t.Fatal(err)
		}
	}
	if results, err := b.run(t.Context(), "."); err != nil || len(results) != 4 {
		t.Errorf("%d results, want two for each pair: %v", len(results), err)
	}
}
