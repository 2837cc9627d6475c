package main

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"rd/format/sums"
	"rd/testdata/disktest"
)

func TestMain(m *testing.M) {
	// Not given to testscript, which would put it ahead of the real rdiff.
	if filepath.Base(os.Args[0]) == "rdiff" {
		main()
	}
	runIfStandIn()
	if underRace() { // each run of rd would spend a second on its heap, and one on leaving
		os.Setenv("GOMEMLIMIT", "8GiB")
		os.Setenv("GORACE", "atexit_sleep_ms=0")
	}
	testscript.Main(m, map[string]func(){"rd": mainWithFault})
}

// mainWithFault is main, on a file system that has the fault which the environment names, if any.
func mainWithFault() {
	fault, ok := disktest.FaultFromEnv()
	if !ok {
		main()
	}
	c := newCommand(os.Args[0], os.Stdin, os.Stdout, os.Stderr)
	c.files.FS = fault.Inject(os.Stdout)
	os.Exit(c.run(context.Background(), os.Args[1:]))
}

func TestScripts(t *testing.T) {
	installStandIns(t)
	testscript.Run(t, scriptParams("../../testdata/script"))
}

func scriptParams(dir string) testscript.Params {
	samples, _ := filepath.Abs("../../testdata/v1")
	return testscript.Params{
		Dir:                dir,
		RequireUniqueNames: true,
		Setup: func(env *testscript.Env) error {
			env.Values["t"] = env.T()
			env.Setenv("SAMPLES", samples)
			env.Setenv("GOMEMLIMIT", os.Getenv("GOMEMLIMIT"))
			env.Setenv("GORACE", os.Getenv("GORACE"))
			return nil
		},
		Condition: func(name string) (bool, error) {
			if name != "vector" {
				return false, errors.New("unknown condition " + name)
			}
			return sums.Vector() != "none" && !underRace(), nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"afterwards":  cmdAfterwards,
			"cut":         cmdCut,
			"exits":       cmdExits,
			"keep":        cmdKeep,
			"need":        cmdNeed,
			"need-mounts": cmdNeedMounts,
			"random":      cmdRandom,
			"ruin":        cmdRuin,
			"same":        cmdSame,
			"size":        cmdSize,
		},
	}
}

func underRace() bool {
	build, _ := debug.ReadBuildInfo()
	return slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

func testOf(ts *testscript.TestScript) disktest.Skipper { return ts.Value("t").(disktest.Skipper) }

// need PROGRAM...
func cmdNeed(ts *testscript.TestScript, _ bool, programs []string) {
	disktest.Need(testOf(ts), programs...)
}

// need-mounts
func cmdNeedMounts(ts *testscript.TestScript, _ bool, _ []string) {
	disktest.NeedRoot(testOf(ts))
	for _, device := range []string{"/dev/loop-control", "/dev/fuse"} {
		if _, err := os.Stat(device); err != nil {
			disktest.Unavailable(testOf(ts), "mounting needs "+device)
		}
	}
}

// afterwards PROGRAM ARG... runs it when the script has ended.
func cmdAfterwards(ts *testscript.TestScript, _ bool, args []string) {
	ts.Defer(func() { exec.Command(args[0], args[1:]...).Run() })
}

// keep VARIABLE sets it to the last output.
func cmdKeep(ts *testscript.TestScript, _ bool, args []string) {
	ts.Setenv(args[0], strings.TrimSpace(ts.ReadFile("stdout")))
}

func number(ts *testscript.TestScript, text string) int {
	n, err := strconv.Atoi(text)
	ts.Check(err)
	return n
}

// exits CODE PROGRAM ARG...
func cmdExits(ts *testscript.TestScript, _ bool, args []string) {
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); !ok || exit.ExitCode() != number(ts, args[0]) {
		ts.Fatalf("got %v, want exit code %s", err, args[0])
	}
}

// random FILE SEED SIZE [SEED SIZE]...
func cmdRandom(ts *testscript.TestScript, _ bool, args []string) {
	var content []byte
	for pair := range slices.Chunk(args[1:], 2) {
		content = append(content, disktest.Random(byte(number(ts, pair[0])), number(ts, pair[1]))...)
	}
	ts.Check(os.MkdirAll(filepath.Dir(ts.MkAbs(args[0])), 0o777))
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), content, 0o666))
}

// ruin FILE OFFSET COUNT
func cmdRuin(ts *testscript.TestScript, _ bool, args []string) {
	content := []byte(ts.ReadFile(args[0]))
	for i := range number(ts, args[2]) {
		content[number(ts, args[1])+i] ^= 0x55
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), content, 0o666))
}

// cut FILE COUNT drops the last bytes.
func cmdCut(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(os.Truncate(ts.MkAbs(args[0]), int64(len(ts.ReadFile(args[0]))-number(ts, args[1]))))
}

// size FILE LEAST MOST
func cmdSize(ts *testscript.TestScript, _ bool, args []string) {
	if size := len(ts.ReadFile(args[0])); size < number(ts, args[1]) || size > number(ts, args[2]) {
		ts.Fatalf("%s has %d bytes", args[0], size)
	}
}

// same A B compares files or folders, with their modes and times.
func cmdSame(ts *testscript.TestScript, _ bool, args []string) {
	got, want := disktest.Snapshot(ts.MkAbs(args[0])), disktest.Snapshot(ts.MkAbs(args[1]))
	if difference := got.Diff(want); difference != "" {
		ts.Fatalf("%s", difference)
	}
}
