//go:build unix

package main

import (
	"bytes"
	"encoding/binary"
	"io"
	"os"
	"os/exec"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"rd/cmd/rd/internal/disk"
	"rd/format"
	"rd/format/codec"
)

func withFault(fault func(verb, name string) error, run func()) {
	var mu sync.Mutex
	disk.Fault = func(verb, name string) error {
		mu.Lock()
		defer mu.Unlock()
		return fault(verb, name)
	}
	defer func() { disk.Fault = nil }()
	run()
}

// stride thins out a sweep of steps for -short.
func stride() int {
	if testing.Short() {
		return 4
	}
	return 1
}

// contents is a snapshot of the working folder, but for its own time.
func contents() map[string]string {
	state := snapshot("./")
	delete(state, "")
	return state
}

func TestEveryStepFailsCleanly(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("putting an old output back needs Linux's exchange of names")
	}
	workInTemp(t)
	write(t, "old", random(1, 2_500_000))
	write(t, "new", slices.Concat(random(2, 40_000), random(1, 2_200_000), make([]byte, 20_000)))
	oldPlan, newPlan := everyChange()
	oldPlan.make(t, "olddir")
	newPlan.make(t, "newdir")
	for _, line := range []string{"signature old sig", "delta sig new delta", "signature olddir dirsig", "delta dirsig newdir dirdelta", "delta --split 15k sig new parts"} {
		mustRun(t, strings.Fields(line)...)
	}
	for _, line := range []string{
		"signature old out", "signature --format rdiff old out", "signature olddir out", "delta sig new out", "delta --format rdiff sig new out",
		"delta --next-signature out2 --parity 5 sig new out", "delta dirsig newdir out", "delta --split 20k sig new out",
		"patch old delta out", "patch old parts out", "patch olddir dirdelta outdir", "patch --in-place old delta",
	} {
		write(t, "out", []byte("an earlier output"))
		write(t, "outdir/f", []byte("an earlier output"))
		before, injected := contents(), 0
		for step, reached := 0, true; reached; step += stride() {
			var code int
			var stderr, failed string
			left, cause := step, []error{syscall.ENOSPC, syscall.EIO, io.ErrShortWrite}[step%3]
			withFault(func(verb, _ string) error {
				if verb == "remove" { // what removes temporary files must be left to work
					return nil
				}
				if left--; left != -1 {
					return nil
				}
				failed = verb
				return cause
			}, func() { code, _, stderr = runIn(t, nil, append(strings.Fields(line), "-qf")...) })
			if reached = failed != ""; !reached && (code != 0 || injected < 5/stride()) {
				t.Errorf("%s: exit code %d without a fault, after %d with one: %s", line, code, injected, stderr)
			} else if reached && code == 0 && failed == "read" {
				t.Errorf("%s: read %d failed unnoticed", line, step)
			} else if injected++; reached && (code != exitIO || !strings.Contains(stderr, cause.Error()) || strings.Count(stderr, "\n") != 2) {
				t.Errorf("%s, failing to %s at step %d: exit code %d: %s", line, failed, step, code, stderr)
			}
			if difference := differ(contents(), before); reached && difference != "" {
				t.Fatalf("%s, failing to %s at step %d: %s", line, failed, step, difference)
			}
		}
	}
}

func TestInputThatChangesMidRun(t *testing.T) {
	workInTemp(t)
	reset := func() { write(t, "dir/f", random(1, 5<<20)) }
	reset()
	for _, line := range []string{"signature dir/f sig", "delta --format rdiff sig dir/f rdiff", "signature dir dirsig"} {
		mustRun(t, strings.Fields(line)...)
	}
	write(t, "new", random(1, 6<<20))
	mustRun(t, "delta", "sig", "new", "delta")
	for name, change := range map[string]func(){
		"shrinks":   func() { os.Truncate("dir/f", 100) },
		"is edited": func() { write(t, "dir/f", random(2, 5<<20)); os.Chtimes("dir/f", time.Time{}, time.Unix(1, 0)) },
	} {
		for _, line := range []string{"signature dir/f out", "delta sig dir/f out", "patch dir/f delta out", "patch dir/f rdiff out", "signature dir out", "delta dirsig dir out"} {
			reset()
			reads := 0
			withFault(func(verb, file string) error {
				if file == "dir/f" {
					if reads++; reads == 3 {
						change()
					}
				}
				return nil
			}, func() {
				code, _, stderr := runIn(t, nil, strings.Fields(line)...)
				if _, err := os.Stat("out"); code != exitIO || !strings.Contains(stderr, "dir/f: changed while") || err == nil {
					t.Errorf("%s, when the input %s: exit code %d: %s", line, name, code, stderr)
				}
			})
		}
	}
}

func TestSignalsAndClosedPipes(t *testing.T) {
	workInTemp(t)
	write(t, "old", random(1, 3<<20))
	write(t, "new", random(2, 6<<20))
	mustRun(t, "signature", "old", "sig")
	mustRun(t, "delta", "sig", "new", "delta")
	before := contents()
	for line, feed := range map[string]string{"signature - out": "old", "delta sig - out": "new", "patch old - out": "delta"} {
		input := []byte(read(t, feed))
		for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGKILL} {
			cmd := exec.Command("rd", strings.Fields(line)...)
			stdin, _ := cmd.StdinPipe()
			cmd.Start()
			stdin.Write(input[:len(input)*9/10]) // more than a pipe holds, so the output has been begun
			if code, _, stderr := runIn(t, input, strings.Fields(line)...); code != exitIO || !strings.Contains(stderr, "another rd") {
				t.Errorf("%s, twice at once: exit code %d: %s", line, code, stderr)
			}
			cmd.Process.Signal(signal)
			cmd.Wait()
			// Where the test was started with SIGINT ignored, rd cannot die of it.
			died := cmd.ProcessState.Sys().(syscall.WaitStatus).Signal() == signal || cmd.ProcessState.ExitCode() == 128+int(signal)
			if signal != syscall.SIGKILL && (!died || differ(contents(), before) != "") {
				t.Errorf("%s, %v: %v; %s", line, signal, cmd.ProcessState, differ(contents(), before))
			}
			code, _, stderr := runIn(t, input, strings.Fields(line)...)
			if os.Remove("out"); code != 0 || differ(contents(), before) != "" {
				t.Errorf("%s, again after %v: %s %s", line, signal, stderr, differ(contents(), before))
			}
		}
	}
	for _, line := range []string{"signature old", "delta --next-signature out sig new", "patch old delta"} {
		r, w, _ := os.Pipe()
		r.Close()
		cmd := exec.Command("rd", strings.Fields(line)...)
		cmd.Stdout = w
		if cmd.Run(); cmd.ProcessState.ExitCode() != exitIO || differ(contents(), before) != "" {
			t.Errorf("%s, into a closed pipe: %v; %s", line, cmd.ProcessState, differ(contents(), before))
		}
		w.Close()
	}
}

func underRace() bool {
	build, _ := debug.ReadBuildInfo()
	return slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

// Each file has sound checksums and claims far more than it holds.
func TestClaimsPastALimitAreRefusedUnderAMemoryCap(t *testing.T) {
	if runtime.GOOS != "linux" || underRace() {
		t.Skip("the cap needs Linux, and no race detector")
	}
	workInTemp(t)
	signature := func(blockSize int64, isFolder bool, next format.FrameType, payload string) []byte {
		var out bytes.Buffer
		var header format.Fields
		header.Text("rabinkarp")
		header.Text("md4")
		header.Uint(blockSize)
		header.Uint(2)
		header.Text("")
		header.Bool(isFolder)
		w := format.NewFrameWriter(&out, format.Signature)
		w.Write(format.HeaderFrame, header)
		w.Write(next, []byte(payload))
		return out.Bytes()
	}
	listing := func(flags, dropped, names string) string {
		payload := format.Fields("\x01\x00")
		for _, column := range []string{flags, dropped, names, "", strings.Repeat("\x00", len(dropped)), "", ""} {
			new(codec.Packer).Pack(&payload, codec.Zstd, []byte(column), codec.Hints{})
		}
		return string(payload)
	}
	const tooDeep = format.MaxDepth + 1
	const huge = "\xff\xff\xff\xff\x0f"
	hugeFrame := append(format.Delta.AppendPreamble(nil), "H\xff\xff\xff\xff"...)
	for name, c := range map[string]struct {
		file []byte
		code int
	}{
		"frame size":       {binary.LittleEndian.AppendUint32(hugeFrame, format.Checksum(0, hugeFrame)), exitBadValue},
		"block size":       {signature(1<<40, false, format.BlocksFrame, ""), exitBadValue},
		"rdiff block size": {[]byte("rs\x01G\x7f\xff\xff\xff\x00\x00\x00\x08"), exitBadValue},
		"stream size":      {signature(256, false, format.BlocksFrame, "\x01"+huge+"\x00"), exitBadValue},
		"block count":      {signature(256, false, format.BlocksFrame, "\x00\x05\xfc\xff\xff\xff\x0f"), exitDamaged},
		"patterns":         {signature(256, true, format.ListingFrame, "\x01"+huge), exitBadValue},
		"name length":      {signature(256, true, format.ListingFrame, "\x01\x01"+huge), exitBadValue},
		"entries":          {signature(256, true, format.ListingFrame, listing(strings.Repeat("\x02", format.MaxEntries+1), "", "")), exitBadValue},
		"depth":            {signature(256, true, format.ListingFrame, listing(strings.Repeat("\x02", tooDeep), strings.Repeat("\x00", tooDeep), "d\x00"+strings.Repeat("/d\x00", tooDeep-1))), exitBadValue},
		"window":           {[]byte("\x28\xb5\x2f\xfd\x00\xa8\x09\x00\x00x"), exitBadValue},
		"literal length":   {[]byte("rs\x026\x44\x00\x00\xff\xff\xff\xff\xff\xff"), exitTruncated},
	} {
		write(t, "file", c.file)
		cmd := exec.Command("sh", "-c", "ulimit -d 131072 && exec rd info file")
		if message, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != c.code {
			t.Errorf("%s: %v: %.300s", name, cmd.ProcessState, message)
		}
	}
}
