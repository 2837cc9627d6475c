//go:build unix

package update_test

import (
	"io/fs"
	"path"
	"runtime"
	"slices"
	"testing"

	"rd/deltafile/create"
	"rd/deltafile/disk"
	"rd/deltafile/update"
	"rd/testdata/disktest"
)

// After a power cut at any step, the target is the old version, the new one, or in
// a state that the same command finishes. After the last step, it is the new one.
func TestPowerCuts(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("replacing a folder in one step needs Linux's exchange of names")
	}
	oldFolder, newFolder := disktest.EveryChange()
	oldFile := disktest.Tree{".": {Mode: 0o644, Content: disktest.Random(1, 1_200_000)}}
	newContent := slices.Concat(disktest.Random(2, 5000), oldFile["."].Content, make([]byte, 20_000))
	newFile := disktest.Tree{".": {Mode: 0o750, Content: newContent}}
	toOutput := update.Options{Output: "medium/out", Force: true}

	for _, c := range []struct {
		name                    string
		old, wanted, earlierOut disktest.Tree
		opts                    update.Options
		leastCuts               int
	}{
		{"new file", oldFile, newFile, nil, toOutput, 8},
		{"replaced file", oldFile, newFile, oldFile, toOutput, 8},
		{"file in place", oldFile, newFile, nil, inPlace, 8},
		{"overwritten file", oldFile, newFile, nil, update.Options{Overwrite: true}, 15},
		{"overwritten by less", newFile, oldFile, nil, update.Options{Overwrite: true}, 15},
		{"new folder", oldFolder, newFolder, nil, toOutput, 50},
		{"replaced folder", oldFolder, newFolder, oldFolder, toOutput, 50},
		{"folder in place", oldFolder, newFolder, nil, inPlace, 100},
	} {
		t.Run(c.name, func(t *testing.T) {
			disktest.WorkInTemp(t)
			disktest.Tree{}.Make(t, "medium")
			c.old.Make(t, "medium/old")
			c.wanted.Make(t, "new")
			if c.earlierOut != nil {
				c.earlierOut.Make(t, "medium/out")
			}
			makeDelta(t, "medium/old", "new")
			if cuts := cutAtEveryStep(t, c.opts, disktest.Snapshot("new")); cuts < c.leastCuts {
				t.Errorf("only %d different states were tried", cuts)
			}
		})
	}
}

func TestPowerCutsWithAnArchiveAndLocalChanges(t *testing.T) {
	disktest.WorkInTemp(t)
	before, after := disktest.EveryChange()
	before["mine"] = disktest.Entry{Mode: 0o644, Content: []byte("as signed")}
	after["mine"] = before["mine"]
	after["edited"] = disktest.Entry{Mode: fs.ModeSetuid | 0o755, Content: after["edited"].Content}
	after["same"] = disktest.Entry{Mode: fs.ModeSetgid | 0o750, Content: after["same"].Content}
	disktest.Tree{}.Make(t, "medium")
	before.Make(t, "medium/old")
	after.Make(t, "new")
	if _, err := create.Delta(t.Context(), "medium/old", "new", "delta", &create.Options{Exact: true, Archive: true}); err != nil {
		t.Fatal(err)
	}
	disktest.WriteFile(t, "medium/old/mine", []byte("as edited here"))
	want := disktest.Snapshot("new")
	want["mine"] = disktest.Snapshot("medium/old")["mine"]
	if cuts := cutAtEveryStep(t, update.Options{InPlace: true, KeepLocal: true}, want); cuts < 100 {
		t.Errorf("only %d different states were tried", cuts)
	}
}

func TestPowerCutsInAChain(t *testing.T) {
	disktest.SkipIfShort(t)
	disktest.WorkInTemp(t)
	file := func(seed byte) disktest.Entry {
		return disktest.Entry{Mode: 0o644, Content: disktest.Random(seed, 100)}
	}
	disktest.Tree{}.Make(t, "medium")
	disktest.Tree{"a": file(1), "b": file(2)}.Make(t, "medium/old")
	disktest.Tree{"a": file(3), "c": file(2)}.Make(t, "middle")
	disktest.Tree{"a": file(4), "b": file(3)}.Make(t, "new")
	for _, names := range [][3]string{{"medium/old", "middle", "first"}, {"middle", "new", "second"}} {
		if _, err := create.Delta(t.Context(), names[0], names[1], names[2], &create.Options{Exact: true}); err != nil {
			t.Fatal(err)
		}
	}
	applyAll := func(fsys disk.FS) error {
		chain, err := update.NewChain(t.Context(), "medium/old", []string{"second", "first"}, &inPlace)
		for i := 0; err == nil && i < len(chain.Ahead); i++ {
			err = applyDelta(t, fsys, "medium/old", chain.Ahead[i].Name, inPlace)
		}
		return err
	}
	recording, fsys := disktest.Record("medium")
	if err := applyAll(fsys); err != nil {
		t.Fatal(err)
	}
	for cut := range recording.Cuts() {
		cut.Tree.Make(t, "medium")
		if err := applyAll(nil); err != nil {
			t.Fatalf("%s: running again: %v", cut.Story, err)
		}
		if difference := disktest.Snapshot("medium/old").Diff(disktest.Snapshot("new")); difference != "" {
			t.Fatalf("%s: after running again, %s", cut.Story, difference)
		}
	}
}

// cutAtEveryStep updates medium/old, and returns how many states it has tried.
func cutAtEveryStep(t *testing.T, opts update.Options, want disktest.Tree) (cuts int) {
	target := opts.Output
	if opts.InPlace || opts.Overwrite {
		target = "medium/old"
	}
	opts.Threads = 1 // so that the steps come in one order
	before := disktest.Snapshot(target)
	recording, fsys := disktest.Record("medium")
	if err := apply(t, fsys, "medium/old", opts); err != nil {
		t.Fatal(err)
	}
	for cut := range recording.Cuts() {
		cuts++
		if testing.Short() && cuts%4 != 0 && !cut.AfterEnd {
			continue
		}
		cut.Tree.Make(t, "medium")
		left := disktest.Snapshot(target)
		if cut.AfterEnd && left.Diff(want) != "" {
			t.Fatalf("%s: success was reported, but %s", cut.Story, left.Diff(want))
		}
		_, hasJournal := cut.Tree[".old.rd-journal"]
		if !isVersion(left, before) && !isVersion(left, want) && !isMarkedUnfinished(left) && !hasJournal {
			t.Fatalf("%s: it is neither version: %s; %s", cut.Story, left.Diff(before), left.Diff(want))
		}
		if err := apply(t, nil, "medium/old", opts); err != nil {
			t.Fatalf("%s: running again: %v", cut.Story, err)
		}
		if difference := disktest.Snapshot(target).Diff(want); difference != "" {
			t.Fatalf("%s: after running again, %s", cut.Story, difference)
		}
	}
	return cuts
}

// isVersion passes over a work folder, and the time that making it leaves on the top.
func isVersion(left, version disktest.Tree) bool {
	if left["."].Mode.Type() == fs.ModeDir && len(version) > 0 {
		left = left.Without(update.WorkFolder)
		left["."] = version["."]
	}
	return left.Diff(version) == ""
}

func isMarkedUnfinished(left disktest.Tree) bool {
	_, isRemoving := left[path.Join(update.WorkFolder, "removing")]
	_, isPlacing := left[path.Join(update.WorkFolder, "placing")]
	return isRemoving || isPlacing
}
