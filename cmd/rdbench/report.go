package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// report measures the pairs in a folder and prints the table. If page is not
// empty, it also updates that Markdown file and the chart beside it.
func (b *bench) report(w io.Writer, folder, page string) error {
	results, err := b.run(folder)
	if err != nil {
		return err
	}
	if _, err := io.WriteString(w, table(results)); err != nil {
		return err
	}
	if page == "" {
		return nil
	}
	if err := replaceTable(page, table(results)); err != nil {
		return err
	}
	picture := filepath.Join(filepath.Dir(page), "benchmarks.svg")
	return os.WriteFile(picture, []byte(chart(results)), 0o666)
}

func replaceTable(page, newTable string) error {
	const (
		begin = "<!-- rdbench -->\n"
		end   = "<!-- end -->\n"
	)
	text, err := os.ReadFile(page)
	if err != nil {
		return err
	}
	before, rest, _ := strings.Cut(string(text), begin)
	_, after, found := strings.Cut(rest, end)
	if !found {
		return fmt.Errorf("%s has no lines %q and %q to put the table between", page, begin, end)
	}
	return os.WriteFile(page, []byte(before+begin+newTable+end+after), 0o666)
}

const tableHead = `| pair | tool | signature s | delta s | patch s | total s | peak MiB | signature MB | delta MB | carried MB |
| --- | --- | ---: | ---: | ---: | ---: | ---: | ---: | ---: | ---: |
`

func table(results []result) string {
	var b strings.Builder
	b.WriteString(tableHead)
	for i, r := range results {
		pair := ""
		if startsPair(results, i) {
			pair = r.pair
		}
		fmt.Fprintf(&b, "| %s | %s |\n", pair, strings.Join(r.cells(), " | "))
	}
	return b.String()
}

// startsPair reports whether result i is the first for its pair.
func startsPair(results []result, i int) bool {
	return i == 0 || results[i].pair != results[i-1].pair
}

// cells returns a row of the table, from the tool on.
func (r result) cells() []string {
	tool := r.tool
	if r.variant != "" {
		tool += " (" + r.variant + ")"
	}
	times := []string{"-", "-", "-"}
	peaks := []string{"-", "-", "-"}
	for step, took := range r.time {
		if took > 0 {
			times[step] = fmt.Sprintf("%.3f", took.Seconds())
			peaks[step] = fmt.Sprint(r.peak[step] >> 20)
		}
	}
	return []string{
		tool,
		times[signature],
		times[delta],
		times[patch],
		fmt.Sprintf("%.2f", r.totalTime().Seconds()),
		strings.Join(peaks, " / "),
		fmt.Sprintf("%.2f", megabytes(r.carried[signature])),
		fmt.Sprintf("%.2f", megabytes(r.carried[delta])),
		fmt.Sprintf("%.2f", megabytes(r.totalCarried())),
	}
}

func megabytes(n int64) float64 { return float64(n) / 1e6 }
