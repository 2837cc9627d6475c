package main

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"rd/testdata/disktest"
)

var (
	markdownLink = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	heading      = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInAnchors = regexp.MustCompile(`[^a-z0-9 -]`)
)

func TestLinksOfTheManual(t *testing.T) {
	pages, _ := filepath.Glob("../../docs/*.md")
	internals, _ := filepath.Glob("../../docs/internals/*.md")
	for _, page := range slices.Concat(pages, internals, []string{"../../README.md"}) {
		for _, link := range markdownLink.FindAllStringSubmatch(string(disktest.ReadFile(t, page)), -1) {
			target, anchor := page, link[2]
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			content, err := os.ReadFile(target)
			if err != nil || anchor != "" && !slices.Contains(anchorsOf(string(content)), anchor) {
				t.Errorf("%s: %s leads nowhere", page, link[0])
			}
		}
	}
}

func anchorsOf(page string) (anchors []string) {
	for _, match := range heading.FindAllStringSubmatch(page, -1) {
		anchors = append(anchors, strings.ReplaceAll(notInAnchors.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return anchors
}

func TestReferenceHasEveryOption(t *testing.T) {
	reference := string(disktest.ReadFile(t, "../../docs/commands.md"))
	line := commandLine{app: newCommand("rd", os.Stdin, os.Stdout, os.Stderr).app()}
	for _, name := range line.longNames() {
		if !regexp.MustCompile("(?m)^\\| .*`--" + name + "[ `]").MatchString(reference) {
			t.Errorf("--%s is missing", name)
		}
	}
}
