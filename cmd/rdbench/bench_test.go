//go:build unix

package main

import (
	"encoding/xml"
	"io"
	"os"
	"regexp"
	"strings"
	"testing"
)

// pretendRD returns a bench whose rd writes files of known sizes, and patches by the given command.
func pretendRD(t *testing.T, patching string) *bench {
	t.Chdir(t.TempDir())
	script := "#!/bin/sh\ncase $1 in\nsignature) printf %20000s >$3 ;;\ndelta) printf %50000s >$4 ;;\npatch) " + patching + " ;;\nesac\n"
	for name, content := range map[string]string{"rd": script, "a<b.old": "old", "a<b.new": "new", "page.md": "Above\n<!-- rdbench -->\nstale\n<!-- end -->\nBelow\n"} {
		if err := os.WriteFile(name, []byte(content), 0o777); err != nil {
			t.Fatal(err)
		}
	}
	return &bench{rd: "./rd", scratch: t.TempDir(), runs: 1, only: regexp.MustCompile("^rd$"), progress: io.Discard}
}

func TestReport(t *testing.T) {
	if err := pretendRD(t, "printf new >$4").report(io.Discard, ".", "page.md"); err != nil {
		t.Fatal(err)
	}
	page, _ := os.ReadFile("page.md")
	if !regexp.MustCompile(`(?s)^Above\n.*\| a<b \| rd \|.* 0\.02 \| 0\.05 \| 0\.07 \|\n<!-- end -->\nBelow\n$`).Match(page) || strings.Contains(string(page), "stale") {
		t.Errorf("the page is:\n%s", page)
	}
	var svg struct {
		Labels []string `xml:"text"`
	}
	picture, _ := os.ReadFile("benchmarks.svg")
	if err := xml.Unmarshal(picture, &svg); err != nil || !strings.Contains(strings.Join(svg.Labels, "|"), "a<b|rd|0.1 MB") {
		t.Errorf("labels %q, error %v", svg.Labels, err)
	}
}

func TestWrongOutputIsNoticed(t *testing.T) {
	if _, err := pretendRD(t, "cp $2 $4").run("."); err == nil || !strings.Contains(err.Error(), "output is wrong") {
		t.Error(err)
	}
}
