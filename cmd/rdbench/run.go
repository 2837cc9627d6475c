package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

type bench struct {
	rd, portable, scratch string
	runs                  int
	only                  *regexp.Regexp
	progress              io.Writer
}

// A result is one tool's trip on one pair.
type result struct {
	pair, tool, variant string
	time                [steps]time.Duration // the best of the runs
	peak                [steps]int64         // bytes resident, the worst of the runs
	carried             [2]int64             // signature and delta
}

func (r result) bytes() int64         { return r.carried[signature] + r.carried[delta] }
func (r result) total() time.Duration { return r.time[signature] + r.time[delta] + r.time[patch] }

func (b *bench) run(pairs string) (results []result, err error) {
	if pairs, err = filepath.Abs(pairs); err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(pairs)
	if err != nil {
		return nil, err
	}
	if _, err := exec.LookPath(b.rd); err != nil {
		return nil, fmt.Errorf("%w: install it, or name it with -rd", err)
	}
	scratch, err := os.MkdirTemp(b.scratch, "rdbench")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	for _, entry := range entries {
		pair, isOld := strings.CutSuffix(entry.Name(), ".old")
		info, err := os.Stat(filepath.Join(pairs, pair+".new"))
		if !isOld || err != nil {
			continue
		}
		for _, t := range b.tools() {
			missing := slices.ContainsFunc(t.needs, func(program string) bool { _, err := exec.LookPath(program); return err != nil })
			if missing || !b.only.MatchString(t.name) || info.IsDir() && !t.folders {
				continue
			}
			fmt.Fprintf(b.progress, "%s: %s\n", pair, t.name)
			r, err := trip{t, info.IsDir(), map[string]string{
				"RD": t.needs[0], "OLD": filepath.Join(pairs, entry.Name()), "NEW": filepath.Join(pairs, pair+".new"),
				"SIG": filepath.Join(scratch, "sig"), "DELTA": filepath.Join(scratch, "delta"), "OUT": filepath.Join(scratch, "out"),
			}}.measure(b.runs)
			if err != nil {
				return nil, fmt.Errorf("%s on %s: %w", t.name, pair, err)
			}
			r.pair, r.tool = pair, t.name
			results = append(results, r)
		}
	}
	if len(results) == 0 {
		return nil, fmt.Errorf("%s holds no NAME.old and NAME.new that the tools can take", pairs)
	}
	return results, nil
}

// A trip is a tool and the files that it works on.
type trip struct {
	tool
	isFolder bool
	names    map[string]string
}

func (t trip) measure(runs int) (result, error) {
	best := t.variants[0]
	for i, least := 0, int64(0); len(t.variants) > 1 && i < len(t.variants); i++ {
		r, err := t.run(t.variants[i], delta, 1)
		if err != nil {
			return r, err
		}
		if i == 0 || r.bytes() < least {
			best, least = t.variants[i], r.bytes()
		}
	}
	if _, err := digest(t.names["OLD"]); err != nil { // warms the cache
		return result{}, err
	}
	want, err := digest(t.names["NEW"])
	if err != nil {
		return result{}, err
	}
	r, err := t.run(best, patch, runs)
	if err != nil {
		return r, err
	}
	got, err := digest(t.names["OUT"])
	if err == nil && got != want {
		err = errors.New("the output is wrong")
	}
	return r, errors.Join(err, os.RemoveAll(t.names["OUT"]))
}

// run measures the steps up to last.
func (t trip) run(v variant, last, runs int) (result, error) {
	const enough = 6 * time.Second // in one step: noise matters little by then
	r := result{variant: v.label}
	for step, command := range v.commands[:last+1] {
		output := t.names[[steps]string{"SIG", "DELTA", "OUT"}[step]]
		for run, spent := 0, time.Duration(0); command != "" && run < runs && spent < enough; run++ {
			if err := t.clear(output, step); err != nil {
				return r, err
			}
			args := argv(command, t.names, t.isFolder)
			cmd, start := exec.Command(args[0], args[1:]...), time.Now()
			said, err := cmd.CombinedOutput()
			took := time.Since(start)
			if err != nil {
				return r, fmt.Errorf("%s: %w: %s", command, err, said)
			}
			if spent += took; run == 0 || took < r.time[step] {
				r.time[step] = took
			}
			r.peak[step] = max(r.peak[step], peakMemory(cmd.ProcessState))
			if info, err := os.Stat(output); err == nil && step != patch {
				r.carried[step] = info.Size()
			}
			if m := rsyncSums.FindSubmatch(said); m != nil {
				r.carried[signature], _ = strconv.ParseInt(strings.NewReplacer(",", "", ".", "").Replace(string(m[1])), 10, 64)
			}
		}
	}
	return r, nil
}

// rsync has no signature file, but reports the sums that crossed its link.
var rsyncSums = regexp.MustCompile(`Total bytes received: ([0-9,.]+)`)

func (t trip) clear(output string, step int) error {
	if err := os.RemoveAll(output); err != nil || step != patch || !t.updatesCopy {
		return err
	}
	return exec.Command("cp", "-a", t.names["OLD"], output).Run()
}
