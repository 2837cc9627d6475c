//go:build unix

package update_test

import (
	"errors"
	"fmt"
	"os"
	"testing"

	"rd/deltafile/update"
	"rd/format"
	"rd/testdata/disktest"
)

// The new version's digest says nothing of the old bytes that the delta does not use.
func TestEditIsNoticedWhereTheDeltaReadsNothing(t *testing.T) {
	const mebibyte = 1 << 20
	same := disktest.Random(1, mebibyte+100_000)
	old := filesOf(map[string][]byte{"a-same": same, "removed": disktest.Random(2, 2*mebibyte), "replaced": []byte("old")})
	disktest.WorkInTemp(t)
	old.Make(t, "site")
	filesOf(map[string][]byte{"a-same": same, "replaced": []byte("newer")}).Make(t, "new")
	makeDelta(t, "site", "new")
	for name, c := range map[string]struct {
		file   string
		offset int
	}{
		"beside bytes that it reads": {"site/removed", 0},
		"far from them":              {"site/removed", mebibyte},
		"in the last byte":           {"site/replaced", 2},
	} {
		t.Run(name, func(t *testing.T) {
			old.Make(t, "site")
			spoil(t, c.file, c.offset)
			before := disktest.Snapshot("site")
			if err := apply(t, nil, "site", inPlace); !errors.Is(err, format.ErrWrongOld) || blamed(err) != c.file {
				t.Errorf("got %v, want %v about %s", err, format.ErrWrongOld, c.file)
			}
			checkTree(t, "site", before)
		})
	}
}

// planAroundLocalEdit plans with KeepLocal for a site that has an edit, so that only the changed files will be verified.
func planAroundLocalEdit(t *testing.T, old, wanted map[string][]byte) *update.Plan {
	disktest.WorkInTemp(t)
	old["local"], wanted["local"] = []byte("as signed"), []byte("as signed")
	filesOf(old).Make(t, "site")
	filesOf(wanted).Make(t, "new")
	makeDelta(t, "site", "new")
	edit(t, "site/local")
	plan, err := update.NewPlan(t.Context(), "site", "delta", &keepLocal)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(plan.Close)
	return plan
}

// The delta brings the zeros of an unchanged file itself, and no digest covers them. A program that
// has mapped the file writes to it without changing its time.
func TestBytesThatNothingVouchesForAreNotInstalled(t *testing.T) {
	zeros := make([]byte, 50_000)
	plan := planAroundLocalEdit(t, map[string][]byte{"app": []byte("old"), "db": zeros}, map[string][]byte{"app": []byte("newer"), "db": zeros})
	spoil(t, "site/db", 100)
	want := disktest.Snapshot("site")
	want["app"] = disktest.Snapshot("new")["app"]
	if _, err := plan.Apply(t.Context()); err != nil {
		t.Fatal(err)
	}
	checkTree(t, "site", want)
}

// The listings do not show that app changes, so its edit at first looks like one to keep.
func TestLateEditOfAChangedFileIsAConflict(t *testing.T) {
	plan := planAroundLocalEdit(t, map[string][]byte{"app": []byte("old")}, map[string][]byte{"app": []byte("new")})
	edit(t, "site/app")
	before := disktest.Snapshot("site")
	if _, err := plan.Apply(t.Context()); !errors.Is(err, format.ErrWrongOld) || blamed(err) != "site/app" {
		t.Errorf("got %v, want a conflict about site/app", err)
	}
	checkTree(t, "site", before)
}

// The log grows before each step in turn, and from then on before every step.
func TestGrowingLogDoesNotStopKeepLocal(t *testing.T) {
	disktest.WorkInTemp(t)
	lines := disktest.Random(1, 5000)
	old := filesOf(map[string][]byte{"app": []byte("old"), "log": lines, "z": []byte("old")})
	old.Make(t, "site")
	filesOf(map[string][]byte{"app": []byte("newer"), "log": lines, "z": []byte("new")}).Make(t, "new")
	makeDelta(t, "site", "new")
	for first, steps := 0, 1; first < steps; first++ {
		old.Make(t, "site")
		log, err := os.OpenFile("site/log", os.O_WRONLY|os.O_APPEND, 0)
		if err != nil {
			t.Fatal(err)
		}
		steps = 0
		err = apply(t, disktest.Fail(func(disktest.Step) error {
			if steps++; steps > first {
				fmt.Fprint(log, "x")
			}
			return nil
		}), "site", keepLocal)
		log.Close()
		if err != nil {
			t.Fatalf("from step %d on: %v", first, err)
		}
		left := disktest.Snapshot("site")
		if difference := left.Without("log").Diff(disktest.Snapshot("new").Without("log")); difference != "" {
			t.Fatalf("from step %d on: %s", first, difference)
		}
		if got, want := len(left["log"].Content), len(lines)+max(steps-first, 0); got != want {
			t.Fatalf("from step %d on: the log has %d bytes, want %d", first, got, want)
		}
	}
}

// A plan holds the listings of the first reading, which say nothing of another delta's bytes.
func TestDeltaReplacedBetweenTwoReadingsIsRefused(t *testing.T) {
	for name, versions := range map[string][2]string{"another new version": {"site", "two"}, "another old version": {"else", "new"}} {
		t.Run(name, func(t *testing.T) {
			disktest.WorkInTemp(t)
			// The names are recorded, and the two deltas are to have one size.
			for _, version := range []string{"site", "else", "new", "two"} {
				filesOf(map[string][]byte{"f": []byte(version[:3])}).Make(t, version)
			}
			makeDelta(t, versions[0], versions[1])
			other := disktest.ReadFile(t, "delta")
			makeDelta(t, "site", "new")
			before := disktest.Snapshot("site")
			plan, err := update.NewPlan(t.Context(), "site", "delta", &inPlace)
			if err != nil {
				t.Fatal(err)
			}
			defer plan.Close()
			if _, err := plan.Check(t.Context()); err != nil {
				t.Fatal(err)
			}
			disktest.WriteFile(t, "delta", other)
			if _, err := plan.Apply(t.Context()); !errors.Is(err, format.ErrChanged) || blamed(err) != "delta" {
				t.Errorf("got %v, want %v about the delta", err, format.ErrChanged)
			}
			checkTree(t, "site", before)
		})
	}
}
