package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// A trip is a tool and the files that it works on.
type trip struct {
	tool    tool
	pair    pair
	outputs [steps]string // the path that each step writes
}

func newTrip(t tool, p pair, scratch string) trip {
	return trip{
		tool: t,
		pair: p,
		outputs: [steps]string{
			signature: filepath.Join(scratch, "sig"),
			delta:     filepath.Join(scratch, "delta"),
			patch:     filepath.Join(scratch, "out"),
		},
	}
}

// measure makes the whole trip with the tool's best variant, and checks the output.
func (t trip) measure(ctx context.Context, runs int) (result, error) {
	v, err := t.bestVariant(ctx)
	if err != nil {
		return result{}, err
	}
	r, err := t.runSteps(ctx, v, patch, runs)
	if err != nil {
		return result{}, err
	}
	got, err := readContent(t.outputs[patch])
	if err != nil {
		return result{}, err
	}
	if got != t.pair.want {
		return result{}, errors.New("the output is wrong")
	}
	return r, os.RemoveAll(t.outputs[patch])
}

// bestVariant returns the variant that carries the fewest bytes.
func (t trip) bestVariant(ctx context.Context) (variant, error) {
	if len(t.tool.variants) == 1 {
		return t.tool.variants[0], nil
	}
	var best variant
	var fewest int64
	for i, v := range t.tool.variants {
		r, err := t.runSteps(ctx, v, delta, 1)
		if err != nil {
			return variant{}, err
		}
		if i == 0 || r.totalCarried() < fewest {
			best = v
			fewest = r.totalCarried()
		}
	}
	return best, nil
}

// runSteps measures the steps up to lastStep.
func (t trip) runSteps(ctx context.Context, v variant, lastStep, runs int) (result, error) {
	r := result{pair: t.pair.name, tool: t.tool.name, variant: v.label}
	for step, command := range v.commands[:lastStep+1] {
		if command == "" {
			continue
		}
		if err := t.repeatStep(ctx, &r, step, command, runs); err != nil {
			return result{}, err
		}
	}
	return r, nil
}

// repeatStep runs one step several times, and notes the outcome in r.
func (t trip) repeatStep(ctx context.Context, r *result, step int, command string, runs int) error {
	const enough = 6 * time.Second // noise matters little by then
	var spent time.Duration
	for run := 0; run < runs && spent < enough; run++ {
		if err := t.resetOutput(step); err != nil {
			return err
		}
		s, err := t.execute(ctx, command)
		if err != nil {
			return err
		}
		spent += s.took
		if run == 0 || s.took < r.time[step] {
			r.time[step] = s.took
		}
		r.peak[step] = max(r.peak[step], s.peak)
		t.noteCarried(r, step, s.printed)
	}
	return nil
}

// resetOutput undoes what an earlier run of the step wrote.
func (t trip) resetOutput(step int) error {
	if err := os.RemoveAll(t.outputs[step]); err != nil {
		return err
	}
	if step == patch && t.tool.updatesCopy {
		return exec.Command("cp", "-a", t.pair.oldPath, t.outputs[patch]).Run()
	}
	return nil
}

// A sample is one run of one command.
type sample struct {
	took    time.Duration
	peak    int64
	printed []byte
}

func (t trip) execute(ctx context.Context, command string) (sample, error) {
	names := map[string]string{
		"RD":    t.tool.needs[0],
		"OLD":   t.pair.oldPath,
		"NEW":   t.pair.newPath,
		"SIG":   t.outputs[signature],
		"DELTA": t.outputs[delta],
		"OUT":   t.outputs[patch],
	}
	args := argv(command, names, t.pair.isFolder)
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	start := time.Now()
	printed, err := cmd.CombinedOutput()
	took := time.Since(start)
	if err != nil {
		return sample{}, fmt.Errorf("%s: %w: %s", command, err, printed)
	}
	return sample{took: took, peak: peakMemory(cmd.ProcessState), printed: printed}, nil
}

// rsync has no signature file, but reports the sums that crossed its link.
var rsyncSums = regexp.MustCompile(`Total bytes received: ([0-9,.]+)`)

// noteCarried notes in r the size of what a step made to be carried.
func (t trip) noteCarried(r *result, step int, printed []byte) {
	if step != patch {
		if info, err := os.Stat(t.outputs[step]); err == nil {
			r.carried[step] = info.Size()
		}
	}
	if match := rsyncSums.FindSubmatch(printed); match != nil {
		digits := strings.NewReplacer(",", "", ".", "").Replace(string(match[1]))
		r.carried[signature], _ = strconv.ParseInt(digits, 10, 64)
	}
}
