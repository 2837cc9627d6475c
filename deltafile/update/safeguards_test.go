//go:build unix

package update_test

import (
	"bytes"
	"errors"
	"os"
	"path"
	"slices"
	"strings"
	"syscall"
	"testing"

	"rd/deltafile"
	"rd/deltafile/disk"
	"rd/deltafile/update"
	"rd/format"
	"rd/format/tree"
	"rd/sigfile"
	"rd/testdata/disktest"
)

var keepLocal = update.Options{InPlace: true, KeepLocal: true}

func checkTree(t *testing.T, top string, want disktest.Tree) {
	t.Helper()
	if difference := disktest.Snapshot(top).Diff(want); difference != "" {
		t.Errorf("in %s, %s", top, difference)
	}
}

func blamed(err error) string {
	if file, ok := errors.AsType[*format.FileError](err); ok {
		return file.File
	}
	return ""
}

func TestChangeDuringStagingIsNotLost(t *testing.T) {
	for name, c := range map[string]struct {
		edited string
		want   error
	}{
		"to a file to be replaced": {"site/edited", format.ErrChanged},
		"to a file to be removed":  {"site/gone/f", format.ErrWrongOld},
		"that is in the way":       {"site/README", update.ErrInTheWay},
	} {
		t.Run(name, func(t *testing.T) {
			prepareSite(t)
			mine := disktest.Random(99, 3000)
			// The last file is staged after the delta has read all that it needs.
			editLate := disktest.Fail(func(step disktest.Step) error {
				if step.Op == disktest.Close && path.Base(step.Path) == "z" {
					disktest.WriteFile(t, c.edited, mine)
				}
				return nil
			})
			if err := apply(t, editLate, "site", inPlace); !errors.Is(err, c.want) || blamed(err) != c.edited {
				t.Errorf("got %v, want %v", err, c.want)
			}
			if !bytes.Equal(disktest.ReadFile(t, c.edited), mine) {
				t.Error("the edit is lost")
			}
		})
	}
}

func TestReplacedFileKeepsItsOwner(t *testing.T) {
	disktest.NeedRoot(t)
	const user, group = 1234, 5678
	for old, wanted := range map[string]string{"site": "new", "site/edited": "new/edited"} {
		prepareSite(t)
		makeDelta(t, old, wanted)
		if err := os.Chown("site/edited", user, group); err != nil {
			t.Fatal(err)
		}
		if err := apply(t, nil, old, inPlace); err != nil {
			t.Fatal(err)
		}
		info, _ := os.Stat("site/edited")
		if owner := info.Sys().(*syscall.Stat_t); owner.Uid != user || owner.Gid != group {
			t.Errorf("updating %s gives the owner %d:%d", old, owner.Uid, owner.Gid)
		}
	}
}

func TestPlanTellsBeforeAnythingChanges(t *testing.T) {
	prepareSite(t)
	disktest.WriteFile(t, "site/README", nil)
	before := disktest.Snapshot("site")
	plan, err := update.NewPlan(t.Context(), "site", "delta", &inPlace)
	if err != nil {
		t.Fatal(err)
	}
	defer plan.Close()
	if found := plan.Obstacles(); len(found) != 1 || !errors.Is(found[0], update.ErrInTheWay) {
		t.Errorf("obstacles: %v", found)
	}
	if !slices.Contains(plan.Changes(), deltafile.Change{Kind: deltafile.Deleted, Path: "gone"}) {
		t.Errorf("changes: %v", plan.Changes())
	}
	if rewritten := int64(9 * 3000); plan.Space().Size != rewritten {
		t.Errorf("space: %+v, want %d", plan.Space(), rewritten)
	}
	if _, err := plan.Apply(t.Context()); !errors.Is(err, update.ErrInTheWay) {
		t.Errorf("applying: %v", err)
	}
	if difference := disktest.Snapshot("site").Diff(before); difference != "" {
		t.Error(difference)
	}
}

func TestCheckWritesNothing(t *testing.T) {
	prepareSite(t)
	for _, opts := range []update.Options{{}, {Output: "out"}, inPlace} {
		opts.Job = jobThatOnlyReads(t)
		plan, err := update.NewPlan(t.Context(), "site", "delta", &opts)
		if err != nil {
			t.Fatal(err)
		}
		if result, err := plan.Check(t.Context()); err != nil || !result.Verified || result.BytesWritten != 0 {
			t.Errorf("%+v: %+v, %v", opts, result, err)
		}
		plan.Close()
	}
}

func TestPlanIsAppliedOnce(t *testing.T) {
	prepareSite(t)
	opts := update.Options{InPlace: true, Job: &disk.Job{FS: failFrom(renameTo("site/edited"))}}
	plan, err := update.NewPlan(t.Context(), "site", "delta", &opts)
	if err != nil {
		t.Fatal(err)
	}
	plan.Apply(t.Context())
	if _, err := plan.Apply(t.Context()); err != update.ErrPlanUsed {
		t.Errorf("applying it again: %v", err)
	}
	plan.Close()
	if err := apply(t, nil, "site", inPlace); err != nil {
		t.Errorf("a new plan: %v", err)
	}
}

func TestFileReplacedSinceThePlanIsNotLost(t *testing.T) {
	prepareSite(t)
	makeDelta(t, "site/edited", "new/edited")
	plan, err := update.NewPlan(t.Context(), "site/edited", "delta", &inPlace)
	if err != nil {
		t.Fatal(err)
	}
	defer plan.Close()
	disktest.WriteFile(t, "saved", []byte("mine"))
	os.Rename("saved", "site/edited")
	_, err = plan.Apply(t.Context())
	if content := string(disktest.ReadFile(t, "site/edited")); !errors.Is(err, format.ErrChanged) || content != "mine" {
		t.Errorf("error %v, and %d bytes", err, len(content))
	}
}

// Where there are no locks, another run may clear what this one has staged.
func TestStagedFileThatVanishesStopsTheUpdate(t *testing.T) {
	prepareSite(t)
	before := disktest.Snapshot("site")
	err := apply(t, disktest.Fail(func(step disktest.Step) error {
		if step.Op == disktest.Close && path.Base(step.Path) == "edited" {
			os.Remove(step.Path)
		}
		return nil
	}), "site", inPlace)
	if !errors.Is(err, disk.ErrBusy) || !isVersion(disktest.Snapshot("site"), before) {
		t.Error(err)
	}
}

func TestDeltaMayNotListTheWorkFolder(t *testing.T) {
	disktest.WorkInTemp(t)
	disktest.Tree{}.Make(t, "site")
	makeDelta(t, "site", "site")
	sig, err := sigfile.Read(t.Context(), bytes.NewReader(disktest.ReadFile(t, "sig")))
	if err != nil {
		t.Fatal(err)
	}
	var delta bytes.Buffer
	listing := &tree.Listing{Entries: []tree.Entry{{Path: update.WorkFolder, Kind: tree.Folder}}}
	deltafile.Write(t.Context(), &delta, sig, strings.NewReader(""), &deltafile.Options{Folder: listing})
	disktest.WriteFile(t, "delta", delta.Bytes())
	if err := apply(t, nil, "site", inPlace); !errors.Is(err, format.ErrDamaged) {
		t.Error(err)
	}
}

// Where there are no locks, another run may begin to commit after this one has made its plan.
func TestWorkFolderOfARunThatCommitsIsLeftAlone(t *testing.T) {
	for _, phase := range []string{"removing", "placing"} {
		t.Run(phase, func(t *testing.T) {
			prepareSite(t)
			plan, err := update.NewPlan(t.Context(), "site", "delta", &inPlace)
			if err != nil {
				t.Fatal(err)
			}
			defer plan.Close()
			work := path.Join("site", update.WorkFolder)
			for _, name := range []string{phase, "lock", "new/added", "old/0/0"} {
				disktest.WriteFile(t, path.Join(work, name), nil)
			}
			before := disktest.Snapshot("site")
			if _, err := plan.Apply(t.Context()); !errors.Is(err, disk.ErrBusy) {
				t.Errorf("got %v, want %v", err, disk.ErrBusy)
			}
			checkTree(t, "site", before)
		})
	}
}

func TestFailedStepIsTakenBack(t *testing.T) {
	prepareSite(t)
	before := disktest.Snapshot("site")
	isLate := renameTo("site/z")
	err := apply(t, disktest.Fail(func(step disktest.Step) error {
		if isLate(step) && strings.Contains(step.Path, "/new/") {
			return syscall.EIO
		}
		return nil
	}), "site", inPlace)
	if _, isUnfinished := errors.AsType[*update.InterruptedError](err); isUnfinished || !errors.Is(err, syscall.EIO) {
		t.Errorf("got %#v, want only the step's error", err)
	}
	checkTree(t, "site", before)
}

// FUSE passes on the sync of a folder, and not that of the medium.
func TestEverySyncOfTheMediumIsFollowedByOneOfTheFolder(t *testing.T) {
	prepareSite(t)
	var previous disktest.Op
	syncs := 0
	err := apply(t, disktest.Fail(func(step disktest.Step) error {
		if previous == disktest.SyncMedium {
			syncs++
			if step.Op != disktest.Sync {
				t.Errorf("it is followed by %s %s", step.Op, step.Path)
			}
		}
		previous = step.Op
		return nil
	}), "site", inPlace)
	// Before the log counts, after the second names, after each of the four ranks of steps, and before the log goes.
	if err != nil || syncs != 7 {
		t.Errorf("%d syncs, error %v", syncs, err)
	}
}

func TestHardLinksMustHaveOneContent(t *testing.T) {
	disktest.WorkInTemp(t)
	disktest.Tree{}.Make(t, "site")
	sig, err := sigfile.Make(t.Context(), strings.NewReader(""), &sigfile.Options{Folder: &tree.Listing{}})
	if err != nil {
		t.Fatal(err)
	}
	mine := &tree.Extra{User: uint32(os.Geteuid()), Group: uint32(os.Getegid())}
	opts := &deltafile.Options{
		Folder:  &tree.Listing{Entries: []tree.Entry{{Path: "a", Kind: tree.File, Size: 1}, {Path: "b", Kind: tree.File, Size: 1}}},
		Archive: &tree.Archive{Extras: map[string]*tree.Extra{".": mine, "a": mine}, FirstNames: map[string]string{"b": "a"}},
	}
	var delta bytes.Buffer
	deltafile.Write(t.Context(), &delta, sig, strings.NewReader("12"), opts)
	disktest.WriteFile(t, "delta", delta.Bytes())
	if err := apply(t, nil, "site", inPlace); !errors.Is(err, format.ErrDamaged) {
		t.Error(err)
	}
}
