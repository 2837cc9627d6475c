//go:build unix

package main

import (
	"io"
	"os"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"rd/testdata/disktest"
)

func TestEveryStepFailsCleanly(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("putting an old output back needs Linux's exchange of names")
	}
	disktest.WorkInTemp(t)
	old := disktest.Random(1, 2_500_000)
	disktest.WriteFile(t, "old", old)
	disktest.WriteFile(t, "new", slices.Concat(disktest.Random(2, 40_000), old[:2_200_000], make([]byte, 20_000)))
	before, after := disktest.EveryChange()
	before.Make(t, "olddir")
	after.Make(t, "newdir")
	mustRun(t, "signature old sig", "delta sig new delta", "delta --split 15k sig new parts",
		"signature olddir dirsig", "delta dirsig newdir dirdelta")
	for _, line := range []string{
		"signature old out",
		"signature --format rdiff old out",
		"signature olddir out",
		"delta sig new out",
		"delta --format rdiff sig new out",
		"delta --next-signature out2 --parity 5 sig new out",
		"delta dirsig newdir out",
		"delta --split 20k sig new out",
		"patch old delta out",
		"patch old parts out",
		"patch olddir dirdelta outdir",
		"patch --in-place old delta",
	} {
		disktest.WriteFile(t, "out", []byte("an earlier output"))
		disktest.WriteFile(t, "outdir/f", []byte("an earlier output"))
		failEveryStep(t, line+" -qf")
	}
}

// failEveryStep runs a command again and again, with one more step succeeding each time.
func failEveryStep(t *testing.T, line string) {
	causes := []error{syscall.ENOSPC, syscall.EIO, io.ErrShortWrite}
	before := contents()
	for doomed := 0; ; doomed += stride() {
		cause := causes[doomed%len(causes)]
		var failed disktest.Step
		count := 0
		code, stderr := trial{fs: disktest.Fail(func(step disktest.Step) error {
			if isCleaningUp(step) {
				return nil
			}
			count++
			if count-1 != doomed {
				return nil
			}
			failed = step
			return cause
		})}.run(t, line)
		if failed.Op == "" {
			if code != 0 || doomed < 5 {
				t.Errorf("%s: exit code %d without a fault, at step %d: %s", line, code, doomed, stderr)
			}
			return
		}
		lines := strings.Count(strings.Replace(stderr, "Nothing has changed.\n", "", 1), "\n")
		if code != exitIO || !strings.Contains(stderr, cause.Error()) || lines != 2 {
			t.Errorf("%s, failing to %s %s: exit code %d: %s", line, failed.Op, failed.Path, code, stderr)
		}
		if difference := contents().Diff(before); difference != "" {
			t.Fatalf("%s, failing to %s %s: %s", line, failed.Op, failed.Path, difference)
		}
	}
}

// isCleaningUp tells the steps that remove temporary files, which must be left to work.
func isCleaningUp(step disktest.Step) bool {
	return step.Op == disktest.Remove || step.Op == disktest.Read && strings.Contains(step.Path, ".rd-tmp")
}

func TestInputThatChangesMidRun(t *testing.T) {
	disktest.WorkInTemp(t)
	reset := func() { disktest.WriteFile(t, "dir/f", disktest.Random(1, 5<<20)) }
	reset()
	disktest.WriteFile(t, "new", disktest.Random(1, 6<<20))
	mustRun(t, "signature dir/f sig", "delta --format rdiff sig dir/f rdiff", "signature dir dirsig", "delta sig new delta")
	changes := map[string]func(){
		"shrinks": func() { os.Truncate("dir/f", 100) },
		"is edited": func() {
			disktest.WriteFile(t, "dir/f", disktest.Random(2, 5<<20))
			os.Chtimes("dir/f", time.Time{}, time.Unix(1, 0))
		},
	}
	lines := []string{
		"signature dir/f out", "delta sig dir/f out", "patch dir/f delta out", "patch dir/f rdiff out",
		"signature dir out", "delta dirsig dir out",
	}
	for name, change := range changes {
		for _, line := range lines {
			reset()
			reads := 0
			code, stderr := trial{fs: disktest.Fail(func(step disktest.Step) error {
				if step.Path == "dir/f" {
					reads++
					if reads == 3 {
						change()
					}
				}
				return nil
			})}.run(t, line)
			_, noOutput := os.Stat("out")
			if code != exitIO || !strings.Contains(stderr, "dir/f: changed while") || noOutput == nil {
				t.Errorf("%s, when the input %s: exit code %d: %s", line, name, code, stderr)
			}
		}
	}
}
