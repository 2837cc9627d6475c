//go:build unix

package main

import (
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"rd/testdata/disktest"
)

func prepareFiles(t *testing.T) {
	disktest.WorkInTemp(t)
	disktest.WriteFile(t, "old", disktest.Random(1, 3<<20))
	disktest.WriteFile(t, "new", disktest.Random(2, 6<<20))
	mustRun(t, "signature old sig", "delta sig new delta")
}

func TestSignals(t *testing.T) {
	prepareFiles(t)
	before := contents()
	for line, feed := range map[string]string{"signature - out": "old", "delta sig - out": "new", "patch old - out": "delta"} {
		piped := trial{stdin: disktest.ReadFile(t, feed)}
		for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGKILL} {
			cmd, _ := startAndStall(t, line, piped.stdin)
			if code, stderr := piped.run(t, line); code != exitIO || !strings.Contains(stderr, "another rd") {
				t.Errorf("%s, twice at once: exit code %d: %s", line, code, stderr)
			}
			cmd.Process.Signal(signal)
			cmd.Wait()
			if left := contents().Diff(before); !diedOf(cmd.ProcessState, signal) || signal != syscall.SIGKILL && left != "" {
				t.Errorf("%s, %v: %v; %s", line, signal, cmd.ProcessState, left)
			}
			code, stderr := piped.run(t, line)
			os.Remove("out")
			if left := contents().Diff(before); code != 0 || left != "" {
				t.Errorf("%s, again after %v: %s %s", line, signal, stderr, left)
			}
		}
	}
}

func TestSignalSaysWhatIsKept(t *testing.T) {
	prepareFiles(t)
	for line, want := range map[string]string{
		"patch old - out":         "Nothing was kept.\nRun the same command again to start over.\n",
		"patch -f old - new":      "new is as it was.\nRun the same command again to start over.\n",
		"patch old -":             "standard output is incomplete.\nRun the same command again to start over.\n",
		"patch --in-place old -":  "Nothing has changed.\nRun the same command again to start over.\n",
		"patch --overwrite old -": "Nothing has changed.\nRun the same command again to start over.\n",
	} {
		cmd, stderr := startAndStall(t, line, disktest.ReadFile(t, "delta"))
		cmd.Process.Signal(syscall.SIGTERM)
		cmd.Wait()
		if !strings.HasSuffix(stderr.String(), want) {
			t.Errorf("%s: %s", line, stderr)
		}
	}
}

// startAndStall returns an rd that has begun its output and waits for the rest of its input.
func startAndStall(t *testing.T, line string, input []byte) (cmd *exec.Cmd, stderr *strings.Builder) {
	cmd, stderr = exec.Command("rd", strings.Fields(line)...), &strings.Builder{}
	cmd.Stderr = stderr
	stdin, _ := cmd.StdinPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	stdin.Write(input[:len(input)*9/10]) // more than a pipe holds
	return cmd, stderr
}

// diedOf also accepts the exit code: where the test was started with SIGINT ignored, rd cannot die of it.
func diedOf(state *os.ProcessState, signal syscall.Signal) bool {
	return state.Sys().(syscall.WaitStatus).Signal() == signal || state.ExitCode() == 128+int(signal)
}

func TestClosedPipe(t *testing.T) {
	prepareFiles(t)
	before := contents()
	for _, line := range []string{"signature old", "delta --next-signature out sig new", "patch old delta"} {
		r, w, _ := os.Pipe()
		r.Close()
		cmd := exec.Command("rd", strings.Fields(line)...)
		cmd.Stdout = w
		cmd.Run()
		w.Close()
		if left := contents().Diff(before); cmd.ProcessState.ExitCode() != exitIO || left != "" {
			t.Errorf("%s: %v; %s", line, cmd.ProcessState, left)
		}
	}
}
