//go:build unix

package update_test

import (
	"errors"
	"io/fs"
	"path"
	"testing"

	"rd/deltafile/disk"
	"rd/deltafile/update"
	"rd/format"
	"rd/testdata/disktest"
)

// isLastRename tells the step that ends an update, when all its changes have been made.
var isLastRename = renameTo(path.Join(update.WorkFolder, "staging"))

// A plainFS has neither hard links nor an exchange of names, like FAT.
type plainFS struct{ disk.FS }

func (p plainFS) OpenFolder(name string) (disk.Folder, error) {
	folder, err := p.FS.OpenFolder(name)
	return plainFolder{folder}, err
}

type plainFolder struct{ disk.Folder }

func (plainFolder) Link(_, _ string) error     { return errors.ErrUnsupported }
func (plainFolder) Exchange(_, _ string) error { return errors.ErrUnsupported }

// onEachFileSystem runs a test with both ways of replacing and moving files.
func onEachFileSystem(t *testing.T, test func(t *testing.T, limit func(disk.FS) disk.FS)) {
	t.Run("with hard links", func(t *testing.T) { test(t, func(fsys disk.FS) disk.FS { return fsys }) })
	t.Run("without", func(t *testing.T) { test(t, func(fsys disk.FS) disk.FS { return plainFS{fsys} }) })
}

// prepareMedium makes medium/site and the delta for it, and returns both versions as the disk has them.
func prepareMedium(t *testing.T, before, after disktest.Tree) (old, wanted disktest.Tree) {
	disktest.WorkInTemp(t)
	disktest.Tree{}.Make(t, "medium")
	before.Make(t, "medium/site")
	after.Make(t, "new")
	makeDelta(t, "medium/site", "new")
	return disktest.Snapshot("medium/site"), disktest.Snapshot("new")
}

var inOneThread = update.Options{InPlace: true, Threads: 1}

func recordUpdate(t *testing.T, limit func(disk.FS) disk.FS) *disktest.Recording {
	recording, fsys := disktest.Record("medium")
	if err := apply(t, limit(fsys), "medium/site", inOneThread); err != nil {
		t.Fatal(err)
	}
	return recording
}

// recordUndo records the longest undo, that of an update which has made all its changes.
func recordUndo(t *testing.T, limit func(disk.FS) disk.FS) *disktest.Recording {
	if err := apply(t, limit(failFrom(isLastRename)), "medium/site", inOneThread); err == nil {
		t.Fatal("not interrupted")
	}
	disktest.Snapshot("medium").Make(t, "medium") // a recording starts without hard links
	recording, fsys := disktest.Record("medium")
	if wasUnfinished, err := undo(t, limit(fsys), "medium/site"); err != nil || !wasUnfinished {
		t.Fatalf("unfinished: %v, error %v", wasUnfinished, err)
	}
	return recording
}

// checkUndo undoes what a cut has left. If that was not unfinished, it must be one of the whole versions.
func checkUndo(t *testing.T, fsys disk.FS, cut disktest.Cut, old disktest.Tree, whole ...disktest.Tree) (wasUnfinished bool) {
	t.Helper()
	cut.Tree.Make(t, "medium")
	wasUnfinished, err := undo(t, fsys, "medium/site")
	if err != nil {
		t.Fatalf("%s: undoing: %v", cut.Story, err)
	}
	left := disktest.Snapshot("medium/site")
	if _, isLeft := left[update.WorkFolder]; isLeft {
		t.Fatalf("%s: undoing leaves the work folder", cut.Story)
	}
	if wasUnfinished {
		if difference := left.Diff(old); difference != "" {
			t.Fatalf("%s: after undoing, %s", cut.Story, difference)
		}
		return true
	}
	for _, version := range whole {
		if isVersion(left, version) {
			return false
		}
	}
	t.Fatalf("%s: there is nothing to undo, but %s", cut.Story, left.Diff(old))
	return false
}

func checkFinishing(t *testing.T, fsys disk.FS, cut disktest.Cut, wanted disktest.Tree) {
	t.Helper()
	cut.Tree.Make(t, "medium")
	if err := apply(t, fsys, "medium/site", inOneThread); err != nil {
		t.Fatalf("%s: updating: %v", cut.Story, err)
	}
	if difference := disktest.Snapshot("medium/site").Diff(wanted); difference != "" {
		t.Fatalf("%s: after updating, %s", cut.Story, difference)
	}
}

func TestUndoAfterPowerCuts(t *testing.T) {
	disktest.SkipIfShort(t)
	onEachFileSystem(t, func(t *testing.T, limit func(disk.FS) disk.FS) {
		before, after := disktest.EveryChange()
		old, wanted := prepareMedium(t, before, after)
		undone := 0
		for cut := range recordUpdate(t, limit).Cuts() {
			if checkUndo(t, limit(disk.OS), cut, old, old, wanted) {
				undone++
				checkFinishing(t, limit(disk.OS), cut, wanted)
			}
		}
		if undone < 40 {
			t.Errorf("only %d different states were undone", undone)
		}
	})
}

func TestPowerCutsDuringUndo(t *testing.T) {
	disktest.SkipIfShort(t)
	onEachFileSystem(t, func(t *testing.T, limit func(disk.FS) disk.FS) {
		before, after := disktest.EveryChange()
		old, wanted := prepareMedium(t, before, after)
		undone := 0
		for cut := range recordUndo(t, limit).Cuts() {
			if checkUndo(t, limit(disk.OS), cut, old, old) {
				undone++
				if cut.AfterEnd {
					t.Fatalf("%s: success was reported, but the update is unfinished", cut.Story)
				}
			}
			checkFinishing(t, limit(disk.OS), cut, wanted)
		}
		if undone < 40 {
			t.Errorf("only %d different states were undone", undone)
		}
	})
}

// A half-updated system must still start its programs. The names are such that their own order is the wrong one.
func TestLibraryIsThereAtEveryStep(t *testing.T) {
	file := func(content string) disktest.Entry { return disktest.Entry{Mode: 0o755, Content: []byte(content)} }
	link := func(to string) disktest.Entry { return disktest.Entry{Mode: fs.ModeSymlink, Content: []byte(to)} }
	before := disktest.Tree{"a-tool": file("removed"), "app": file("old app"), "libx": link("libx.4"), "libx.4": file("four")}
	after := disktest.Tree{
		"app": file("needs liby"), "libx": link("libx.5"), "libx.5": file("fifth"),
		"liby": link("liby.1"), "liby.1": file("one"),
	}
	for name, record := range map[string]func(*testing.T, func(disk.FS) disk.FS) *disktest.Recording{"update": recordUpdate, "undo": recordUndo} {
		t.Run(name, func(t *testing.T) {
			prepareMedium(t, before, after)
			for cut := range record(t, func(fsys disk.FS) disk.FS { return fsys }).Cuts() {
				content := func(name string) string { return string(cut.Tree["site/"+name].Content) }
				leadsSomewhere := func(link string) bool { return content(content(link)) != "" }
				switch {
				case !leadsSomewhere("libx"), content("liby") != "" && !leadsSomewhere("liby"):
					t.Fatalf("%s: a link leads nowhere", cut.Story)
				case content("app") == "":
					t.Fatalf("%s: the program is missing", cut.Story)
				case content("app") == "needs liby" && !leadsSomewhere("liby"):
					t.Fatalf("%s: the new program lacks its library", cut.Story)
				case content("a-tool") != "" && content("libx.4") != "":
					continue
				}
				for name, wanted := range after {
					if content(name) != string(wanted.Content) {
						t.Fatalf("%s: a file is removed while %s is not new", cut.Story, name)
					}
				}
			}
		})
	}
}

func TestUndoRefusesToDestroyWhatWasWrittenSince(t *testing.T) {
	for name, c := range map[string]struct {
		file string
		want error
	}{
		"a replaced file":            {"site/edited", update.ErrUnfinished},
		"a file in a new folder":     {"site/added/mine", update.ErrInTheWay},
		"a file with a removed name": {"site/readme", update.ErrInTheWay},
	} {
		t.Run(name, func(t *testing.T) {
			prepareSite(t)
			interruptAt(t, isLastRename, inPlace)
			edit(t, c.file)
			before := disktest.Snapshot("site")
			if _, err := update.CheckUndo(t.Context(), "site", nil); !errors.Is(err, c.want) || blamed(err) != c.file {
				t.Errorf("checking: got %v, want %v", err, c.want)
			}
			if _, err := undo(t, nil, "site"); !errors.Is(err, c.want) || blamed(err) != c.file {
				t.Errorf("got %v, want %v", err, c.want)
			}
			checkTree(t, "site", before)
		})
	}
}

// The staged files are of no use to an undo, so it is the way out when they are damaged.
func TestUndoNeedsNoIntactStagedFile(t *testing.T) {
	prepareSite(t)
	old := disktest.Snapshot("site")
	interrupt(t)
	spoil(t, path.Join("site", update.WorkFolder, "new/z"), 0)
	if _, err := undo(t, nil, "site"); err != nil {
		t.Fatal(err)
	}
	checkTree(t, "site", old)
}

func TestCheckUndoWritesNothing(t *testing.T) {
	prepareSite(t)
	for _, want := range []bool{false, true} {
		if want {
			interrupt(t)
		}
		if got, err := update.CheckUndo(t.Context(), "site", &update.Options{Job: jobThatOnlyReads(t)}); got != want || err != nil {
			t.Errorf("unfinished: %v, want %v; error %v", got, want, err)
		}
	}
}

func TestDamagedLogIsNeitherFinishedNorUndone(t *testing.T) {
	prepareSite(t)
	interrupt(t)
	log := path.Join("site", update.WorkFolder, "placing")
	spoil(t, log, 200)
	before := disktest.Snapshot("site")
	_, undoErr := undo(t, nil, "site")
	for _, err := range []error{undoErr, apply(t, nil, "site", inPlace)} {
		if !errors.Is(err, format.ErrDamaged) || blamed(err) != log {
			t.Errorf("got %v, want %v", err, format.ErrDamaged)
		}
	}
	checkTree(t, "site", before)
}
