package main

import (
	"fmt"
	"html"
	"slices"
	"strings"
)

func table(results []result) string {
	var b strings.Builder
	b.WriteString("| pair | tool | signature s | delta s | patch s | total s | peak MiB | signature MB | delta MB | carried MB |\n")
	b.WriteString("| --- | --- |" + strings.Repeat(" ---: |", 8) + "\n")
	for i, r := range results {
		if i > 0 && r.pair == results[i-1].pair {
			r.pair = ""
		}
		if r.variant != "" {
			r.tool += " (" + r.variant + ")"
		}
		times, peaks := []string{"-", "-", "-"}, []string{"-", "-", "-"}
		for step, took := range r.time {
			if took > 0 {
				times[step], peaks[step] = fmt.Sprintf("%.3f", took.Seconds()), fmt.Sprint(r.peak[step]>>20)
			}
		}
		fmt.Fprintf(&b, "| %s | %s | %s | %.2f | %s | %.2f | %.2f | %.2f |\n", r.pair, r.tool, strings.Join(times, " | "), r.total().Seconds(),
			strings.Join(peaks, " / "), megabytes(r.carried[signature]), megabytes(r.carried[delta]), megabytes(r.bytes()))
	}
	return b.String()
}

func megabytes(n int64) float64 { return float64(n) / 1e6 }

// chart draws bytes and time side by side for rd and its peers. Each pair has its own scale.
func chart(results []result) string {
	const labelWidth, barWidth, columnWidth, rowHeight = 190, 230, 310, 18
	columns := []struct {
		title, unit string
		value       func(result) float64
	}{
		{"Bytes carried", "%.1f MB", func(r result) float64 { return megabytes(r.bytes()) }},
		{"Round trip", "%.2f s", func(r result) float64 { return r.total().Seconds() }},
	}
	results = slices.DeleteFunc(slices.Clone(results), func(r result) bool {
		return !slices.Contains([]string{"rd", "rdiff", "rdiff tuned", "rsync -z batch"}, r.tool)
	})
	var b strings.Builder
	text := func(x, y int, weight, content string) {
		fmt.Fprintf(&b, "<text x=\"%d\" y=\"%d\" font-weight=\"%s\">%s</text>\n", x, y, weight, html.EscapeString(content))
	}
	y := 24
	for c, column := range columns {
		text(labelWidth+c*columnWidth, y, "bold", column.title+" (less is better)")
	}
	for i, r := range results {
		if y += rowHeight; i == 0 || r.pair != results[i-1].pair {
			y += rowHeight / 2
			text(12, y, "bold", r.pair)
		}
		text(85, y, "normal", r.tool)
		for c, column := range columns {
			largest, colour := 1e-9, "#9aa4b1"
			for _, other := range results {
				if other.pair == r.pair {
					largest = max(largest, column.value(other))
				}
			}
			if r.tool == "rd" {
				colour = "#0b6bcb"
			}
			x, length := labelWidth+c*columnWidth, max(int(barWidth*column.value(r)/largest), 1)
			fmt.Fprintf(&b, "<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"12\" fill=\"%s\"/>\n", x, y-11, length, colour)
			text(x+length+5, y, "normal", fmt.Sprintf(column.unit, column.value(r)))
		}
	}
	return fmt.Sprintf("<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" font-family=\"sans-serif\" font-size=\"12\">\n"+
		"<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n%s</svg>\n", labelWidth+len(columns)*columnWidth, y+rowHeight, &b)
}
