package main

import (
	"context"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"rd/deltafile/disk"
	"rd/deltafile/seal"
	"rd/format"
	"rd/sigfile"
)

// A command is one run of rd.
type command struct {
	options
	verb       string // such as patch, once that is known
	typed      []option
	names      []string // of the files, with "-" for those left out
	asRdiff    bool     // started under the name rdiff
	started    time.Time
	isFolder   bool         // what is being patched is one
	isChanging bool         // OLD itself
	isChain    bool         // several deltas were named
	hasChanged bool         // an earlier delta of a chain has been applied, or a device has been written to
	needed     sigfile.File // the version that a delta which has failed needs

	trust   *seal.Trust // nil unless keys were named
	files   disk.Job
	console *console
}

func newCommand(program string, stdin, stdout, stderr *os.File) *command {
	c := &command{
		asRdiff: strings.TrimSuffix(strings.ToLower(filepath.Base(program)), ".exe") == "rdiff",
		started: time.Now(),
		console: &console{stdin: stdin, stdout: stdout, stderr: stderr},
	}
	c.files.Stdin = stdin
	c.files.Stdout = stdout
	c.files.Warn = c.warn
	return c
}

// run returns the exit code.
func (c *command) run(ctx context.Context, args []string) int {
	err := c.dispatch(ctx, args)
	c.console.stopProgress()
	c.files.Close()
	if err != nil {
		return c.fail(err)
	}
	return 0
}

func (c *command) dispatch(ctx context.Context, args []string) error {
	app := c.app()
	args, err := c.normalize(app, args)
	if err != nil {
		return err
	}
	c.files.PartDirs = c.partDirs
	return app.RunContext(ctx, args)
}

// within runs a verb within the cores and the memory that it may use.
func (c *command) within(ctx context.Context, names []string, run func(context.Context, []string) error) (err error) {
	limits := systemMemory()
	c.memory = limits.usable
	if c.threads, err = limits.fit(c.memoryUse(c.verb, names), c.threads); err != nil {
		return err
	}
	if c.threads > 0 {
		previous := runtime.GOMAXPROCS(min(c.threads, runtime.NumCPU()))
		defer runtime.GOMAXPROCS(previous)
	}
	if c.verb == "signature" || c.verb == "delta" { // an update is better left to try
		var stop func()
		ctx, stop = limits.watch(ctx)
		defer stop()
	}
	return run(ctx, names)
}

// An arity says how many file names a verb takes.
type arity struct {
	first  string // what the first is, if it cannot be left out
	inputs int    // come before the outputs
	most   int
}

// takeNames sets the names of the files.
func (c *command) takeNames(names []string, takes arity) error {
	c.names = names
	switch {
	case len(names) == 0 && takes.first != "":
		return usagef("%s needs %s", c.verb, takes.first)
	case len(names) > takes.most:
		return format.Errorf(errBadNames, "%s takes at most %d file names", c.verb, takes.most)
	case slices.Contains(names, ""):
		return usagef("a file name is empty")
	}
	for len(c.names) < takes.most {
		c.names = append(c.names, disk.Standard)
	}
	return c.checkStdin(c.names[:takes.inputs])
}

// checkStdin refuses to read two inputs from stdin, or to wait at a terminal.
func (c *command) checkStdin(inputs []string) error {
	first := slices.Index(inputs, disk.Standard)
	switch {
	case first < 0:
		return nil
	case slices.Contains(inputs[first+1:], disk.Standard):
		return usagef("only one input can be standard input")
	case isTerminal(c.console.stdin):
		return usagef("name the input, or pipe it in")
	}
	return nil
}

// askedFormat returns the format that was asked for, by flag or by the program's name.
func (c *command) askedFormat() format.Format {
	if c.format == "" && c.asRdiff {
		return format.Rdiff
	}
	return c.format
}
