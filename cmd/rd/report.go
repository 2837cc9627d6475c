package main

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"rd/cmd/rd/internal/disk"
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
	Verified      bool          `json:"verified"`
	AlreadyNew    bool          `json:"already_new"`
	Seconds       float64       `json:"seconds"`
	Notes         []string      `json:"notes"`
}

func statisticsOf(d *deltafile.Info) statistics {
	return statistics{Format: d.Format, Size: d.New.Size, BlockSize: d.BlockSize, LiteralBytes: d.Literal, CopiedBytes: d.Copied, ZeroBytes: d.Zeros}
}

// reused returns the share of the new version, zeros aside, that comes from the old one.
func reused(d *deltafile.Info) float64 {
	if d.Literal == 0 {
		return 1
	}
	return float64(d.Copied) / float64(d.Copied+d.Literal)
}

func (j *job) wantsSummary() bool {
	return !j.quiet && !j.json && (j.verbose || j.statistics || isTerminal(j.stderr) && !j.asRdiff)
}

// report tells of a success, as far as anyone wants to hear of it.
func (j *job) report(s statistics, summary string) error {
	j.stopProgress()
	s.Command, s.Seconds, s.Notes = j.command, math.Round(time.Since(j.started).Seconds()*1e3)/1e3, j.takeNotes()
	if j.json {
		line, err := jsonLine(s)
		j.say(line)
		return err
	}
	if j.wantsSummary() {
		j.say(summary)
	}
	if !j.statistics && (!j.verbose || j.quiet) {
		return nil
	}
	for _, row := range []struct {
		label    string
		value    int64
		commands string
	}{
		{"block size", int64(s.BlockSize), "signature delta"},
		{"blocks", s.Blocks, "signature delta"},
		{"matches", s.Matches, "delta"},
		{"tag hits", s.TagHits, "delta"},
		{"false alarms", s.FalseAlarms, "delta"},
		{"literal data", s.LiteralBytes, "delta patch"},
		{"copied data", s.CopiedBytes, "delta patch"},
		{"zeros", s.ZeroBytes, "delta patch"},
		{"bytes written", s.BytesWritten, "signature delta patch"},
		{"bytes read", s.BytesRead, "signature delta patch"},
	} {
		if strings.Contains(row.commands, j.command) {
			j.say(fmt.Sprintf("%-14s %d", row.label+":", row.value))
		}
	}
	j.say(fmt.Sprintf("%-14s %.3f s", "time:", s.Seconds))
	return nil
}

// note tells of something that the user should know, though the work goes on.
func (j *job) note(message string) {
	switch {
	case j.quiet:
	case j.json && j.command != "info": // standard error is to hold one JSON object
		j.mu.Lock()
		defer j.mu.Unlock()
		j.notes = append(j.notes, message)
	default:
		j.say("rd: " + message)
	}
}

func (j *job) takeNotes() []string {
	j.mu.Lock()
	defer j.mu.Unlock()
	notes := append([]string{}, j.notes...)
	j.notes = nil
	return notes
}

// say prints a line on standard error.
func (j *job) say(line string) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.clearProgress()
	fmt.Fprintln(j.stderr, printable(line))
}

// print writes text to standard output.
func (j *job) print(text string) error {
	_, err := j.stdout.WriteString(text)
	return disk.Blame("write", "standard output", err)
}

// printable escapes whatever in a name could garble a terminal or forge a line.
func printable(text string) string {
	var b strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		if unicode.IsGraphic(r) && (r != utf8.RuneError || size > 1) {
			b.WriteString(text[:size])
		} else {
			b.WriteString(strings.Trim(strconv.Quote(text[:size]), `"`))
		}
		text = text[size:]
	}
	return b.String()
}

// jsonLine encodes v with nothing in it that printable would change.
func jsonLine[T statistics | description](v T) (string, error) {
	encoded, err := json.Marshal(v)
	var b strings.Builder
	for _, r := range string(encoded) {
		if unicode.IsGraphic(r) {
			b.WriteRune(r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			fmt.Fprintf(&b, `\u%04x`, unit)
		}
	}
	return b.String(), err
}

func humanSize(n int64) string {
	if n < 1000 {
		return count(int(n), "byte")
	}
	size, units := float64(n)/1000, "kMGTPE"
	for ; size >= 999.95; size /= 1000 {
		units = units[1:]
	}
	return fmt.Sprintf("%.1f %cB", size, units[0])
}

// percent rounds down, so that 100% means all.
func percent(share float64) string { return fmt.Sprintf("%.1f%%", math.Floor(share*1000)/10) }

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
