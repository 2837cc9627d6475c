package main

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"rd/cmd/rd/internal/input"
	"rd/cmd/rd/internal/output"
	"rd/format"
)

// A job is one run of rd.
type job struct {
	options
	stdin, stdout, stderr *os.File
	asRdiff               bool // started under the name rdiff
	started               time.Time

	command string
	files   []string
	outputs output.Set
	closers []func()

	mu    sync.Mutex // guards stderr and what follows
	bar   *progress
	notes []string // held back for the JSON statistics
}

func newJob(program string, stdin, stdout, stderr *os.File) *job {
	name := strings.TrimSuffix(strings.ToLower(filepath.Base(program)), ".exe")
	return &job{stdin: stdin, stdout: stdout, stderr: stderr, asRdiff: name == "rdiff", started: time.Now(), outputs: output.Set{Stdout: stdout}}
}

// run returns the exit code.
func (j *job) run(ctx context.Context, args []string) int {
	app := j.app()
	args, err := j.normalize(app, args)
	if err == nil {
		err = app.RunContext(ctx, args)
	}
	j.stopProgress()
	j.outputs.Discard()
	if j.closeAll(); err != nil {
		return j.fail(err)
	}
	return 0
}

// start takes the file names, of which those left out are "-".
func (j *job) start(files []string, least, most int) error {
	switch {
	case len(files) < least:
		return usagef("%s needs %s", j.command, map[string]string{"delta": "a signature", "patch": "the old file", "info": "a file"}[j.command])
	case len(files) > most:
		return usagef("%s takes at most %d file names", j.command, most)
	case slices.Contains(files, ""):
		return usagef("a file name is empty")
	}
	for j.files = files; len(j.files) < most; {
		j.files = append(j.files, "-")
	}
	if j.outputs.Force = j.force; j.threads > 0 {
		previous := runtime.GOMAXPROCS(min(j.threads, runtime.NumCPU()))
		j.atExit(func() { runtime.GOMAXPROCS(previous) })
	}
	return nil
}

func (j *job) atExit(close func()) { j.closers = append(j.closers, close) }

func (j *job) closeAll() {
	for _, close := range slices.Backward(j.closers) {
		close()
	}
	j.closers = nil
}

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// checkStdin refuses to read two inputs from stdin, or to wait at a terminal.
func (j *job) checkStdin(inputs ...string) error {
	first := slices.Index(inputs, "-")
	switch {
	case first < 0:
		return nil
	case slices.Contains(inputs[first+1:], "-"):
		return usagef("only one input can be standard input")
	case isTerminal(j.stdin):
		return usagef("name the input, or pipe it in")
	}
	return nil
}

func (j *job) protect(input fs.FileInfo) { j.outputs.Inputs = append(j.outputs.Inputs, input) }

func (j *job) open(name string) (*input.File, error) {
	f, err := input.Open(name, j.stdin)
	if err != nil {
		return nil, err
	}
	j.atExit(f.Close)
	j.protect(f.Info)
	return f, nil
}

// openCarried opens a signature or delta. Ask may be nil.
func (j *job) openCarried(name string, ask func(error) (string, bool)) (*input.Carried, error) {
	c, err := input.OpenCarried(name, input.Options{Stdin: j.stdin, PartDirs: j.partDirs, Note: j.note, Ask: ask, Found: j.protect})
	if err != nil {
		return nil, err
	}
	j.atExit(c.Close)
	j.outputs.Inputs = append(j.outputs.Inputs, c.Files...)
	return c, nil
}

// blame attributes a failure to read c to it, or to the part of it that is at fault.
func blame(c *input.Carried, err error) error {
	if c.Parts != nil && c.Parity == nil && exitCode(err) == exitDamaged {
		if culprit := c.Parts.Culprit(); culprit != nil {
			return culprit
		}
	}
	return input.Named(c.Name, err)
}

func (j *job) noteRepairs(c *input.Carried) int64 {
	if c.Parity == nil || c.Parity.Repaired == 0 {
		return 0
	}
	j.note(fmt.Sprintf("%s: repaired %s of damage with its parity; the file itself is still damaged", c.Name, humanSize(c.Parity.Repaired)))
	return c.Parity.Repaired
}

// checkFormat refuses what rdiff's format cannot hold.
func (j *job) checkFormat(f format.Format, isFolder bool) error {
	if len(j.excludes) > 0 && !isFolder {
		return usagef("--exclude and --exclude-from are for folders")
	}
	for _, feature := range []struct {
		name string
		used bool
	}{{"a folder", isFolder}, {"--compress", j.compress != "" && j.compress != "none"}, {"--split", j.layers.Split > 0}, {"--parity", j.layers.Parity > 0}} {
		if feature.used && f == format.Rdiff {
			return usagef("rdiff's format cannot hold %s: add --format rd", feature.name)
		}
	}
	return nil
}
