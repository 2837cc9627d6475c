package main

import (
	"fmt"
	"time"

	"rd/deltafile"
	"rd/format"
)

// statistics are what -s prints. The JSON keys are promised; see docs/json.md.
type statistics struct {
	Command       string        `json:"command"`
	Format        format.Format `json:"format"`
	Size          int64         `json:"size"`
	BlockSize     int           `json:"block_size"`
	Blocks        int64         `json:"blocks"`
	Matches       int64         `json:"matches"`
	TagHits       int64         `json:"tag_hits"`
	FalseAlarms   int64         `json:"false_alarms"`
	LiteralBytes  int64         `json:"literal_bytes"`
	CopiedBytes   int64         `json:"copied_bytes"`
	ZeroBytes     int64         `json:"zero_bytes"`
	BytesWritten  int64         `json:"bytes_written"`
	BytesRead     int64         `json:"bytes_read"`
	RepairedBytes int64         `json:"repaired_bytes"`
	Added         int           `json:"added"`
	Changed       int           `json:"changed"`
	Moved         int           `json:"moved"`
	Deleted       int           `json:"deleted"`
	Verified      bool          `json:"verified"`
	AlreadyNew    bool          `json:"already_new"`
	Before        *versionName  `json:"before"`
	After         *versionName  `json:"after"`
	SealedBy      string        `json:"sealed_by"`
	Reason        *sizeReason   `json:"reason"`
	Seconds       float64       `json:"seconds"`
	Notes         []string      `json:"notes"`
}

func statisticsOf(delta deltafile.Info) statistics {
	return statistics{
		Format:       delta.Format,
		Size:         delta.New.Size,
		BlockSize:    delta.BlockSize,
		LiteralBytes: delta.Literal,
		CopiedBytes:  delta.Copied,
		ZeroBytes:    delta.Zeros,
		Before:       versionNameOf(delta.Old),
		After:        versionNameOf(delta.New),
	}
}

func (s *statistics) setChanges(counts deltafile.ChangeCounts) {
	s.Added = counts.Added
	s.Changed = counts.Changed
	s.Moved = counts.Moved
	s.Deleted = counts.Deleted
}

func describeChanges(counts deltafile.ChangeCounts) string {
	return fmt.Sprintf("%d added, %d changed, %d moved, %d deleted",
		counts.Added, counts.Changed, counts.Moved, counts.Deleted)
}

// reused returns the share of the new version, zeros aside, that comes from the old one.
func reused(delta deltafile.Info) float64 {
	if delta.Literal == 0 {
		return 1
	}
	return float64(delta.Copied) / float64(delta.Copied+delta.Literal)
}

func (c *command) wantsSummary() bool {
	if c.quiet || c.json {
		return false
	}
	return c.verbose || c.statistics || isTerminal(c.console.stderr) && !c.asRdiff
}

// report tells of a success, as far as anyone wants to hear of it.
func (c *command) report(stats statistics, summary string) error {
	c.console.stopProgress()
	stats.Command = c.verb
	stats.Seconds = float64(time.Since(c.started).Milliseconds()) / 1000
	stats.Notes = c.console.takeHeld()
	if c.json {
		line, err := jsonLine(stats)
		if err != nil {
			return err
		}
		c.console.say(line)
		return nil
	}
	if c.wantsSummary() {
		c.console.say(summary)
	}
	if c.statistics || c.verbose && !c.quiet {
		c.printCounters(stats)
	}
	return nil
}

func (c *command) printCounters(stats statistics) {
	row := func(label string, value int64) { c.console.say(fmt.Sprintf("%-14s %d", label+":", value)) }
	if c.verb != "patch" {
		row("block size", int64(stats.BlockSize))
		row("blocks", stats.Blocks)
	}
	if c.verb == "delta" {
		row("matches", stats.Matches)
		row("tag hits", stats.TagHits)
		row("false alarms", stats.FalseAlarms)
	}
	if c.verb != "signature" {
		row("literal data", stats.LiteralBytes)
		row("copied data", stats.CopiedBytes)
		row("zeros", stats.ZeroBytes)
	}
	row("bytes written", stats.BytesWritten)
	row("bytes read", stats.BytesRead)
	c.console.say(fmt.Sprintf("%-14s %.3f s", "time:", stats.Seconds))
}
