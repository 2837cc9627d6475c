package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/klauspost/cpuid/v2"
)

// report measures the pairs in a folder and prints all results. If page is not
// empty, it also updates that Markdown file and the chart beside it.
func (b *bench) report(ctx context.Context, w io.Writer, folder, page string) error {
	results, err := b.run(ctx, folder)
	if err != nil {
		return err
	}
	if _, err := io.WriteString(w, stepTable(results)); err != nil {
		return err
	}
	if page == "" {
		return nil
	}
	machine, err := b.describeMachine()
	if err != nil {
		return err
	}
	if err := updatePage(page, sections(machine, results)); err != nil {
		return err
	}
	picture := filepath.Join(filepath.Dir(page), "benchmarks.svg")
	return os.WriteFile(picture, []byte(chart(results)), 0o666)
}

// describeMachine gives the processor's numbers too, since a virtual machine may blur its name.
func (b *bench) describeMachine() (string, error) {
	version, err := exec.Command(b.rd, "--version").Output()
	if err != nil {
		return "", fmt.Errorf("%s --version: %w", b.rd, err)
	}
	cpu := cpuid.CPU
	return fmt.Sprintf("    %d cores of %s (family %d, model %d)\n    %s",
		runtime.NumCPU(), cpu.BrandName, cpu.Family, cpu.Model, version), nil
}

// A section is the text that stands on the page between a marker and endMarker.
type section struct{ marker, text string }

const endMarker = "<!-- end -->\n"

func sections(machine string, results []result) []section {
	fromSignature := []string{"rd", "rd --compress best", "rdiff", "rdiff tuned", "rsync -z batch"}
	withBoth := []string{"rd --exact", "rd --exact --compress best", "debdelta", "xdelta3", "bsdiff", "zstd", "zstd -19"}
	byStep := []string{"rd", "rd -j1", "rd portable", "rd --format rdiff", "rd --in-place", "rd --exact", "cp -a"}
	return []section{
		{marker: "<!-- rdbench machine -->\n", text: machine},
		{marker: "<!-- rdbench signature -->\n", text: comparisonTable(results, fromSignature)},
		{marker: "<!-- rdbench exact -->\n", text: comparisonTable(results, withBoth)},
		{marker: "<!-- rdbench -->\n", text: stepTable(resultsOf(results, byStep))},
	}
}

// updatePage replaces the sections that the page has.
func updatePage(page string, sections []section) error {
	content, err := os.ReadFile(page)
	if err != nil {
		return err
	}
	text := string(content)
	hasAny := false
	for _, s := range sections {
		before, rest, found := strings.Cut(text, s.marker)
		if !found {
			continue
		}
		stale, after, found := strings.Cut(rest, endMarker)
		if !found || strings.Contains(stale, "<!--") {
			return fmt.Errorf("%s has no line %q after %q", page, endMarker, s.marker)
		}
		text = before + s.marker + s.text + endMarker + after
		hasAny = true
	}
	if !hasAny {
		return fmt.Errorf("%s has no lines such as %q and %q to put results between", page, sections[0].marker, endMarker)
	}
	return os.WriteFile(page, []byte(text), 0o666)
}
