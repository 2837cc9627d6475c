//go:build unix

package main

import (
	"bytes"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"rd/deltafile/disk"
	"rd/testdata/disktest"
)

// A trial runs rd inside the test, so that the test can replace its file system.
type trial struct {
	fs    disk.FS
	stdin []byte // piped in, unless it is nil
}

// run returns the exit code of a command line, and its standard error.
func (tr trial) run(t *testing.T, line string) (code int, stderr string) {
	stdin, stdout, errors := tempStream(t), tempStream(t), tempStream(t)
	defer stdin.Close()
	defer stdout.Close()
	defer errors.Close()
	if tr.stdin != nil {
		stdin = pipeOf(tr.stdin)
		defer stdin.Close()
	}
	c := newCommand("rd", stdin, stdout, errors)
	c.files.FS = tr.fs
	code = c.run(t.Context(), strings.Fields(line))
	message := make([]byte, 1<<16)
	n, _ := errors.ReadAt(message, 0)
	return code, string(message[:n])
}

func tempStream(t *testing.T) *os.File {
	file, err := os.CreateTemp("", "rd-stream")
	if err != nil {
		t.Fatal(err)
	}
	os.Remove(file.Name())
	return file
}

func pipeOf(content []byte) *os.File {
	r, w, _ := os.Pipe()
	go func() {
		w.Write(content)
		w.Close()
	}()
	return r
}

func mustRun(t *testing.T, lines ...string) {
	t.Helper()
	for _, line := range lines {
		if code, stderr := (trial{}).run(t, line); code != 0 {
			t.Fatalf("rd %s: exit code %d: %s", line, code, stderr)
		}
	}
}

// The user that runs rd, and another.
const operator, stranger = 4001, 4002

// A process runs the test binary as rd, so that it can have another user, or die.
type process struct {
	dir   string
	user  *syscall.Credential // nil for the test's own
	stdin []byte
	fault disktest.Fault
}

// An exit is how a process ended.
type exit struct {
	code   int // -1 after a signal
	stderr string
	steps  []string // that it took, if it was given a fault
	hung   bool
}

func (p process) run(line string) exit {
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()
	var stdout, stderr strings.Builder
	cmd := exec.CommandContext(ctx, "rd", strings.Fields(line)...)
	cmd.Dir = p.dir
	cmd.Env = append(cmd.Environ(), p.fault.Env())
	cmd.Stdin, cmd.Stdout, cmd.Stderr = bytes.NewReader(p.stdin), &stdout, &stderr
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: p.user}
	if err := cmd.Run(); cmd.ProcessState == nil {
		return exit{code: 127, stderr: err.Error()} // as a shell does
	}
	return exit{
		code:   cmd.ProcessState.ExitCode(),
		stderr: stderr.String(),
		steps:  slices.Collect(strings.Lines(stdout.String())),
		hung:   ctx.Err() != nil,
	}
}

func runAsOperator(line string) (code int, stderr string) {
	result := process{user: &syscall.Credential{Uid: operator, Gid: operator}}.run(line)
	return result.code, result.stderr
}

// shareRd puts rd where any user can run it.
func shareRd(t *testing.T) {
	program, err := exec.LookPath("rd")
	if err != nil {
		t.Fatal(err)
	}
	// Not in the working folder, which may be mounted without the right to execute.
	dir, err := os.MkdirTemp("", "rd-shared")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	os.WriteFile(filepath.Join(dir, "rd"), disktest.ReadFile(t, program), 0o755)
	os.Chmod(dir, 0o755)
	os.Chmod(".", 0o755)
	t.Setenv("PATH", dir+string(filepath.ListSeparator)+os.Getenv("PATH"))
}

// stride thins out a sweep of steps for -short.
func stride() int {
	if testing.Short() {
		return 4
	}
	return 1
}

// contents is a snapshot of the working folder, but for its own time.
func contents() disktest.Tree { return disktest.Snapshot(".").Without(".") }
