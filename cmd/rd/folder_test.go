//go:build unix

package main

import (
	"errors"
	"os"
	"strings"
	"testing"

	"rd/deltafile/update"
	"rd/testdata/disktest"
)

const updateSite = "patch --in-place site delta"

// prepareSite makes the folders site and new, and the delta between them. It returns what site holds.
func prepareSite(t *testing.T) disktest.Tree {
	disktest.WorkInTemp(t)
	before, after := disktest.EveryChange()
	before.Make(t, "site")
	after.Make(t, "new")
	mustRun(t, "signature site sig", "delta sig new delta")
	return before
}

// killAfter fails every step after the given number of changes, which leaves what a kill would.
func killAfter(t *testing.T, changes int) (code int) {
	code, _ = trial{fs: disktest.Fail(func(step disktest.Step) error {
		if step.Op != disktest.Read {
			changes--
		}
		if changes < 0 {
			return errors.New("killed")
		}
		return nil
	})}.run(t, updateSite)
	return code
}

func TestInPlaceIsFinishedAfterAKillAtEveryStep(t *testing.T) {
	old := prepareSite(t)
	mustRun(t, "delta sig site other")
	halfway := 0
	for step := 0; ; step += stride() {
		old.Make(t, "site")
		if killAfter(t, step) == 0 {
			break
		}
		if code, signing := (trial{}).run(t, "signature site"); code != 0 {
			halfway++
			code, _ := trial{}.run(t, "patch --in-place site other")
			if code != exitWrongOld || !strings.Contains(signing, "interrupted") {
				t.Errorf("step %d: another delta gives exit code %d; signing gives %s", step, code, signing)
			}
		}
		killAfter(t, step%12) // and again, while finishing
		if code, stderr := (trial{stdin: disktest.ReadFile(t, "delta")}).run(t, "patch --in-place site"); code != 0 {
			t.Fatalf("step %d: %s", step, stderr)
		}
		if difference := disktest.Snapshot("site").Diff(disktest.Snapshot("new")); difference != "" {
			t.Fatalf("step %d: %s", step, difference)
		}
	}
	if halfway < 15/stride() {
		t.Errorf("only %d steps were inside the commit", halfway)
	}
}

func TestInPlaceLeavesUnchangedFilesAndTakesTurns(t *testing.T) {
	prepareSite(t)
	other, err := update.NewPlan(t.Context(), "site", "delta", &update.Options{InPlace: true})
	if err != nil {
		t.Fatal(err)
	}
	if code, stderr := (trial{}).run(t, updateSite); code != exitIO || !strings.Contains(stderr, "another rd") {
		t.Errorf("beside another run: exit code %d: %s", code, stderr)
	}
	other.Close()
	before, _ := os.Stat("site/mode")
	mustRun(t, updateSite)
	if after, _ := os.Stat("site/mode"); !os.SameFile(before, after) {
		t.Error("a file whose content is unchanged was rewritten")
	}
}
