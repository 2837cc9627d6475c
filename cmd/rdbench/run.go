package main

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"time"
)

// A bench is the settings of one benchmark.
type bench struct {
	rd       string // the program
	portable string // the same without vector code, if any
	scratch  string // the folder for outputs
	runs     int
	only     *regexp.Regexp // the names of the tools to run
	progress io.Writer
}

// A result is one tool's trip on one pair.
type result struct {
	pair, tool, variant string
	time                [steps]time.Duration // the best of the runs
	peak                [steps]int64         // bytes resident, the worst of the runs
	carried             [2]int64             // signature and delta
}

func (r result) totalCarried() int64 { return r.carried[signature] + r.carried[delta] }

func (r result) totalTime() time.Duration { return r.time[signature] + r.time[delta] + r.time[patch] }

// A pair is two versions of a file or folder.
type pair struct {
	name     string
	oldPath  string
	newPath  string
	isFolder bool
}

// run measures every tool on every pair in folder.
func (b *bench) run(folder string) ([]result, error) {
	folder, err := filepath.Abs(folder)
	if err != nil {
		return nil, err
	}
	pairs, err := findPairs(folder)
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

	var results []result
	for _, p := range pairs {
		measured, err := b.runPair(p, scratch)
		if err != nil {
			return nil, err
		}
		results = append(results, measured...)
	}
	if len(results) == 0 {
		return nil, fmt.Errorf("%s holds no NAME.old and NAME.new that the tools can take", folder)
	}
	return results, nil
}

func findPairs(folder string) ([]pair, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	var pairs []pair
	for _, entry := range entries {
		name, isOld := strings.CutSuffix(entry.Name(), ".old")
		if !isOld {
			continue
		}
		newPath := filepath.Join(folder, name+".new")
		info, err := os.Stat(newPath)
		if err != nil {
			continue
		}
		pairs = append(pairs, pair{
			name:     name,
			oldPath:  filepath.Join(folder, entry.Name()),
			newPath:  newPath,
			isFolder: info.IsDir(),
		})
	}
	return pairs, nil
}

func (b *bench) runPair(p pair, scratch string) ([]result, error) {
	var results []result
	for _, t := range b.tools() {
		if !b.only.MatchString(t.name) || !t.isInstalled() || !t.takes(p) {
			continue
		}
		fmt.Fprintf(b.progress, "%s: %s\n", p.name, t.name)
		r, err := newTrip(t, p, scratch).measure(b.runs)
		if err != nil {
			return nil, fmt.Errorf("%s on %s: %w", t.name, p.name, err)
		}
		results = append(results, r)
	}
	return results, nil
}
