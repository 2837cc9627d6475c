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
case $1 in
signature) printf %%20000s >$3 ;;
delta) printf %%50000s >$4 ;;
patch) %s ;;
esac
`

// pretendRD returns a bench whose rd writes files of known sizes, and patches by the given command.
func pretendRD(t *testing.T, patching string) *bench {
	t.Chdir(t.TempDir())
	files := map[string]string{
		"rd":      fmt.Sprintf(pretendScript, patching),
		"a<b.old": "old",
		"a<b.new": "new",
		"page.md": "Above\n<!-- rdbench -->\nstale\n<!-- end -->\nBelow\n",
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
		only:     regexp.MustCompile("^rd$"),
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
	if err := b.report(io.Discard, ".", "page.md"); err != nil {
		t.Fatal(err)
	}

	page := readFile(t, "page.md")
	wantPage := regexp.MustCompile(`(?s)^Above\n.*\| a<b \| rd \|.* 0\.02 \| 0\.05 \| 0\.07 \|\n<!-- end -->\nBelow\n$`)
	if !wantPage.MatchString(page) || strings.Contains(page, "stale") {
		t.Errorf("the page is:\n%s", page)
	}

	var svg struct {
		Labels []string `xml:"text"`
	}
	if err := xml.Unmarshal([]byte(readFile(t, "benchmarks.svg")), &svg); err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(strings.Join(svg.Labels, "|"), "a<b|rd|0.1 MB") {
		t.Errorf("the labels are %q", svg.Labels)
	}
}

func TestWrongOutputIsNoticed(t *testing.T) {
	_, err := pretendRD(t, "cp $2 $4").run(".")
	if err == nil || !strings.Contains(err.Error(), "output is wrong") {
		t.Error(err)
	}
}
