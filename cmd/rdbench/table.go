package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// comparisonTable has a row for each pair and a column for each of the tools.
func comparisonTable(results []result, tools []string) string {
	results = resultsOf(results, tools)
	var b strings.Builder
	writeHead(&b, []string{"pair"}, tools)
	for i, r := range results {
		if !startsPair(results, i) {
			continue
		}
		cells := []string{r.pair}
		for _, tool := range tools {
			cells = append(cells, totals(results, r.pair, tool))
		}
		writeRow(&b, cells)
	}
	return b.String()
}

// totals returns a cell of the comparison.
func totals(results []result, pair, tool string) string {
	for _, r := range results {
		if r.pair == pair && r.tool == tool {
			return fmt.Sprintf("%s in %.2f s", formatMB(r.totalCarried()), r.totalTime().Seconds())
		}
	}
	return "-"
}

// stepTable has a row for each result.
func stepTable(results []result) string {
	var b strings.Builder
	figures := []string{"signature s", "delta s", "patch s", "total s", "peak MiB", "signature MB", "delta MB", "total MB"}
	writeHead(&b, []string{"pair", "tool"}, figures)
	for i, r := range results {
		pair := ""
		if startsPair(results, i) {
			pair = r.pair
		}
		writeRow(&b, append([]string{pair}, r.cells()...))
	}
	return b.String()
}

// cells returns a row of the step table, from the tool on.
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
		formatMB(r.carried[signature]),
		formatMB(r.carried[delta]),
		formatMB(r.totalCarried()),
	}
}

// writeHead starts a table whose figures are aligned to the right.
func writeHead(b *strings.Builder, labels, figures []string) {
	left := slices.Repeat([]string{"---"}, len(labels))
	right := slices.Repeat([]string{"---:"}, len(figures))
	writeRow(b, slices.Concat(labels, figures))
	writeRow(b, slices.Concat(left, right))
}

func writeRow(b *strings.Builder, cells []string) {
	fmt.Fprintf(b, "| %s |\n", strings.Join(cells, " | "))
}

// formatMB shows at least two digits of a size.
func formatMB(size int64) string {
	mb := megabytes(size)
	if size > 0 && mb < 0.1 {
		leadingZeros := int(-math.Log10(mb))
		return fmt.Sprintf("%.*f", leadingZeros+2, mb)
	}
	return fmt.Sprintf("%.2f", mb)
}
