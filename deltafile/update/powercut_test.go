//go:build unix

package update_test

import (
	"io/fs"
	"path"
	"runtime"
	"slices"
	"testing"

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
			if cuts := cutAtEveryStep(t, c.opts); cuts < c.leastCuts {
				t.Errorf("only %d different states were tried", cuts)
			}
		})
	}
}

// cutAtEveryStep updates medium/old, and returns how many states it has tried.
func cutAtEveryStep(t *testing.T, opts update.Options) (cuts int) {
	target := opts.Output
	if opts.InPlace {
		target = "medium/old"
	}
	before, want := disktest.Snapshot(target), disktest.Snapshot("new")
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
		if !isVersion(left, before) && !isVersion(left, want) && !isMarkedUnfinished(left) {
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
