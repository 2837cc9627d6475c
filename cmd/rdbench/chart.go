package main

import (
	"fmt"
	"html"
	"strings"
)

// The chart's layout, in pixels. Text is placed by its baseline.
const (
	pairX       = 12
	toolX       = 175
	firstBarX   = 280
	columnWidth = 310
	maxBarWidth = 230
	valueGap    = 5 // between a bar and its number
	titleY      = 24
	rowHeight   = 18
	barHeight   = 12
)

const (
	rdColour   = "#0b6bcb"
	peerColour = "#9aa4b1"
)

const svgFormat = `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="12">
<rect width="100%%" height="100%%" fill="white"/>
%s</svg>
`

var chartedTools = []string{"rd", "rd --exact", "rdiff tuned", "rsync -z batch", "xdelta3", "debdelta"}

// A column is one measure, drawn as a bar for each result.
type column struct {
	title string
	label func(result) string
	value func(result) float64
}

var columns = []column{
	{
		title: "Bytes sent",
		label: func(r result) string { return formatMB(r.totalCarried()) + " MB" },
		value: func(r result) float64 { return megabytes(r.totalCarried()) },
	},
	{
		title: "Round trip",
		label: func(r result) string { return fmt.Sprintf("%.2f s", r.totalTime().Seconds()) },
		value: func(r result) float64 { return r.totalTime().Seconds() },
	},
}

func columnX(i int) int { return firstBarX + i*columnWidth }

// largest returns the value that gets a full bar among the results for pair.
func (c column) largest(results []result, pair string) float64 {
	largest := 1e-9 // not zero, since it is divided by
	for _, r := range results {
		if r.pair == pair {
			largest = max(largest, c.value(r))
		}
	}
	return largest
}

// chart draws bytes and time side by side for rd and its peers. Each pair has its own scale.
func chart(results []result) string {
	results = resultsOf(results, chartedTools)
	d := drawing{y: titleY}
	for i, c := range columns {
		d.text(columnX(i), "bold", c.title+" (less is better)")
	}
	d.y += rowHeight
	d.text(firstBarX, "normal", "Each group has its own scale. rd --exact, xdelta3 and debdelta need both versions at the sender.")
	for i, r := range results {
		d.y += rowHeight
		if startsPair(results, i) {
			d.y += rowHeight / 2
			d.text(pairX, "bold", r.pair)
		}
		d.row(r, results)
	}
	return fmt.Sprintf(svgFormat, columnX(len(columns)), d.y+rowHeight, d.body.String())
}

// A drawing is the elements of an SVG picture, added from the top down.
type drawing struct {
	body strings.Builder
	y    int // the baseline of the current row
}

func (d *drawing) row(r result, all []result) {
	d.text(toolX, "normal", r.tool)
	colour := peerColour
	if strings.HasPrefix(r.tool, "rd ") || r.tool == "rd" {
		colour = rdColour
	}
	for i, c := range columns {
		width := max(int(maxBarWidth*c.value(r)/c.largest(all, r.pair)), 1)
		d.bar(columnX(i), width, colour)
		d.text(columnX(i)+width+valueGap, "normal", c.label(r))
	}
}

func (d *drawing) text(x int, weight, content string) {
	fmt.Fprintf(&d.body, `<text x="%d" y="%d" font-weight="%s">%s</text>`+"\n",
		x, d.y, weight, html.EscapeString(content))
}

func (d *drawing) bar(x, width int, colour string) {
	top := d.y + 1 - barHeight
	fmt.Fprintf(&d.body, `<rect x="%d" y="%d" width="%d" height="%d" fill="%s"/>`+"\n",
		x, top, width, barHeight, colour)
}
