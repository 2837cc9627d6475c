package main

import (
	"cmp"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cheggaaa/pb/v3"
	"golang.org/x/term"
)

const (
	barDelay    = 500 * time.Millisecond // short work gets no bar
	barInterval = 100 * time.Millisecond

	// The last argument of speed stands in for it until it is known.
	barWithTotal = `{{counters .}} {{bar . "[" "=" ">" " " "]"}} {{percent . "%.0f%%"}} ` +
		`{{speed . "%s/s" " "}} {{rtime . "%s left" "" ""}}`
	barWithoutTotal = `{{counters .}} {{speed . "%s/s" " "}}`
)

// A progressBar is drawn by its timer. The console's mutex guards all but done.
type progressBar struct {
	done    atomic.Int64
	drawing *pb.ProgressBar
	timer   *time.Timer
	shown   int // columns
}

// progress returns the function to report progress to, or nil if nobody is watching.
func (c *command) progress(label string) func(done, total int64) {
	if c.quiet || c.json || c.asRdiff || !isTerminal(c.console.stderr) {
		return nil
	}
	bar := &progressBar{}
	var start sync.Once
	return func(done, total int64) {
		start.Do(func() { c.console.startProgress(bar, label, total) })
		bar.done.Store(done)
	}
}

// startProgress shows the bar if the work turns out to be long. Total is -1 if unknown.
func (c *console) startProgress(bar *progressBar, label string, total int64) {
	if total == 0 {
		return
	}
	template := barWithTotal
	if total < 0 {
		template = barWithoutTotal
	}
	bar.drawing = pb.New64(max(total, 0)).SetTemplateString(label + " " + template).SetMaxWidth(100)
	bar.drawing.Set(pb.Bytes, true).Set(pb.SIBytesPrefix, true)
	bar.drawing.Set(pb.Static, true).Start() // so it only renders itself, when asked to

	c.mu.Lock()
	defer c.mu.Unlock()
	c.bar = bar
	bar.timer = time.AfterFunc(barDelay, c.drawProgress)
}

func (c *console) drawProgress() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.bar == nil {
		return
	}
	c.bar.timer.Reset(barInterval)
	if c.asking {
		return
	}
	width, _, _ := term.GetSize(int(c.stderr.Fd()))
	c.bar.drawing.SetWidth(cmp.Or(width, 80) - 1).SetCurrent(c.bar.done.Load())
	c.redraw(c.bar.drawing.String())
}

// redraw covers the line with spaces, since not every console knows the escape code that erases it.
func (c *console) redraw(line string) {
	fmt.Fprintf(c.stderr, "\r%-*s", c.bar.shown, line)
	c.bar.shown = len(line)
}

func (c *console) stopProgress() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.bar == nil {
		return
	}
	c.eraseProgress()
	c.bar.timer.Stop()
	c.bar = nil
}

// eraseProgress makes way for a line of text. The caller holds the mutex.
func (c *console) eraseProgress() {
	if c.bar != nil && c.bar.shown > 0 {
		c.redraw("")
		fmt.Fprint(c.stderr, "\r")
	}
}
