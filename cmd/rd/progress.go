package main

import (
	"cmp"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/cheggaaa/pb/v3"
	"golang.org/x/term"
)

// A meter counts the bytes that have been worked on.
type meter struct{ atomic.Int64 }

func (m *meter) Write(p []byte) (int, error) {
	m.Add(int64(len(p)))
	return len(p), nil
}

// A progress is a bar on the terminal. The job's mutex guards it.
type progress struct {
	timer         *time.Timer
	shown, paused bool
}

// startProgress returns a meter, which a bar follows if the work turns out to be
// long and someone is watching. Total is -1 if unknown.
func (j *job) startProgress(label string, total int64) *meter {
	const firstAfter, then = 500 * time.Millisecond, 100 * time.Millisecond
	m := &meter{}
	if j.quiet || j.json || j.asRdiff || total == 0 || !isTerminal(j.stderr) {
		return m
	}
	template := `{{counters .}} {{bar . "[" "=" ">" " " "]"}} {{percent . "%.0f%%"}} {{speed . "%s/s"}} {{rtime . "%s left" "" ""}}`
	if total < 0 {
		template = `{{counters .}} {{speed . "%s/s"}}`
	}
	// Static: it only draws itself, and the timer below decides when.
	bar := pb.New64(max(total, 0)).SetTemplateString(label+" "+template).SetMaxWidth(100).
		Set(pb.Bytes, true).Set(pb.SIBytesPrefix, true).Set(pb.Static, true).Start()
	j.mu.Lock()
	defer j.mu.Unlock()
	p := &progress{}
	j.bar, p.timer = p, time.AfterFunc(firstAfter, func() {
		j.mu.Lock()
		defer j.mu.Unlock()
		if j.bar != p {
			return
		}
		if !p.paused {
			width, _, _ := term.GetSize(int(j.stderr.Fd()))
			fmt.Fprint(j.stderr, "\r", bar.SetWidth(cmp.Or(width, 80)-1).SetCurrent(m.Load()).String(), "\x1b[K")
			p.shown = true
		}
		p.timer.Reset(then)
	})
	return m
}

func (j *job) stopProgress() {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.clearProgress(); j.bar != nil {
		j.bar.timer.Stop()
		j.bar = nil
	}
}

// clearProgress makes way for a line of text. The caller holds the mutex.
func (j *job) clearProgress() {
	if j.bar != nil && j.bar.shown {
		fmt.Fprint(j.stderr, "\r\x1b[K")
		j.bar.shown = false
	}
}

// pauseProgress keeps the bar off a prompt. The caller holds the mutex.
func (j *job) pauseProgress(paused bool) {
	if j.bar != nil {
		j.bar.paused = paused
	}
}
