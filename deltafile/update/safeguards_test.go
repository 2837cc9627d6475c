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

func failPlacing() disk.FS {
	return disktest.Fail(func(step disktest.Step) error {
		if step.Op == disktest.Rename && !strings.Contains(step.Target, update.WorkFolder) {
			return syscall.EIO
		}
		return nil
	})
}

// interrupt leaves site halfway, with everything removed and nothing placed.
func interrupt(t *testing.T) {
	err := apply(t, failPlacing(), "site", inPlace)
	if _, ok := errors.AsType[*update.InterruptedError](err); !ok {
		t.Fatalf("not interrupted: %v", err)
	}
}

func blamed(err error) string {
	if file, ok := errors.AsType[*format.FileError](err); ok {
		return file.File
	}
	return ""
}

func TestResumingRefusesWhatChangedSince(t *testing.T) {
	for name, c := range map[string]struct {
		edited, blamed string
		want           error
	}{
		"a staged file":           {path.Join("site", update.WorkFolder, "new/edited"), "site", update.ErrUnfinished},
		"a file that is to stay":  {"site/same", "site/same", update.ErrUnfinished},
		"a file to be replaced":   {"site/edited", "site/edited", format.ErrWrongOld},
		"a new file in its place": {"site/README", "site/README", update.ErrInTheWay},
	} {
		t.Run(name, func(t *testing.T) {
			prepareSite(t)
			interrupt(t)
			disktest.WriteFile(t, c.edited, disktest.Random(99, 3000))
			later := disktest.Snapshot("site")[update.WorkFolder].ModTime.Add(1e9)
			if err := os.Chtimes(c.edited, later, later); err != nil {
				t.Fatal(err)
			}
			before := disktest.Snapshot("site")
			if err := apply(t, nil, "site", inPlace); !errors.Is(err, c.want) || blamed(err) != c.blamed {
				t.Errorf("got %v, want %v about %s", err, c.want, c.blamed)
			}
			if difference := disktest.Snapshot("site").Diff(before); difference != "" {
				t.Error(difference)
			}
		})
	}
}

func TestChangeDuringStagingIsNotLost(t *testing.T) {
	for name, c := range map[string]struct {
		edited string
		want   error
	}{
		"to a file to be replaced": {"site/edited", format.ErrChanged},
		"to a file to be removed":  {"site/gone/f", format.ErrChanged},
		"that is in the way":       {"site/README", update.ErrInTheWay},
	} {
		t.Run(name, func(t *testing.T) {
			prepareSite(t)
			mine := disktest.Random(99, 3000)
			// The last file is staged after all of the old version has been read.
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
	opts := update.Options{InPlace: true, Job: &disk.Job{FS: failPlacing()}}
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

func TestResumingNeedsTheSameDelta(t *testing.T) {
	prepareSite(t)
	interrupt(t)
	disktest.Tree{}.Make(t, "empty")
	makeDelta(t, "empty", "new")
	if err := apply(t, nil, "site", inPlace); !errors.Is(err, update.ErrOtherUpdate) {
		t.Error(err)
	}
}

func TestResumingTheRemovalsSparesANewFile(t *testing.T) {
	prepareSite(t)
	apply(t, disktest.Fail(func(step disktest.Step) error {
		if step.Op == disktest.Remove {
			return syscall.EIO
		}
		return nil
	}), "site", inPlace)
	disktest.WriteFile(t, "site/to-file/mine", nil)
	if err := apply(t, nil, "site", inPlace); !errors.Is(err, update.ErrInTheWay) || blamed(err) != "site/to-file/mine" {
		t.Error(err)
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
	if err != nil || syncs != 4 {
		t.Errorf("%d syncs, error %v", syncs, err)
	}
}

func TestFileThatAlsoStaysIsCopied(t *testing.T) {
	disktest.WorkInTemp(t)
	file := disktest.Entry{Mode: 0o644, Content: disktest.Random(1, 3000)}
	disktest.Tree{"b": file}.Make(t, "site")
	disktest.Tree{"a": {Mode: 0o600, Content: file.Content}, "b": file, "c": file}.Make(t, "new")
	makeDelta(t, "site", "new")
	if err := apply(t, nil, "site", inPlace); err != nil {
		t.Fatal(err)
	}
	if difference := disktest.Snapshot("site").Diff(disktest.Snapshot("new")); difference != "" {
		t.Error(difference)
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
