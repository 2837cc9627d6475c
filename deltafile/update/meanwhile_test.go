//go:build unix

package update_test

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"slices"
	"testing"

	"rd/deltafile/disk"
	"rd/deltafile/update"
	"rd/format"
	"rd/testdata/disktest"
)

func mustUndo(t *testing.T) {
	t.Helper()
	if wasUnfinished, err := undo(t, nil, "site"); err != nil || !wasUnfinished {
		t.Fatalf("unfinished: %v, error %v", wasUnfinished, err)
	}
}

func TestUndoRestoresAMovedFileWhoseOldNameWasRemoved(t *testing.T) {
	prepareSite(t)
	old := disktest.Snapshot("site")
	interrupt(t)
	os.Remove("site/readme")
	mustUndo(t)
	checkTree(t, "site", old)
}

func TestUndoGetsPastALostStagedFolder(t *testing.T) {
	prepareSite(t)
	old := disktest.Snapshot("site")
	interrupt(t)
	os.RemoveAll(path.Join("site", update.WorkFolder, "new"))
	mustUndo(t)
	checkTree(t, "site", old)
}

func TestWriteToAMovingFileTakesTheUpdateBack(t *testing.T) {
	prepareSite(t)
	want := disktest.Snapshot("site")
	isWritten := false
	err := apply(t, disktest.Fail(func(step disktest.Step) error {
		if !isWritten && renameTo("site/edited")(step) {
			isWritten = true
			edit(t, "site/readme")
			want["readme"] = disktest.Snapshot("site")["readme"]
		}
		return nil
	}), "site", inPlace)
	if _, isUnfinished := errors.AsType[*update.InterruptedError](err); isUnfinished || !errors.Is(err, format.ErrChanged) {
		t.Fatal(err)
	}
	checkTree(t, "site", want)
}

func TestMetadataThatIsSetMeanwhileStays(t *testing.T) {
	for name, change := range map[string]func(*testing.T, string) error{
		"mode": func(_ *testing.T, file string) error { return os.Chmod(file, 0o600) },
		"owner": func(t *testing.T, file string) error {
			disktest.NeedRoot(t)
			return os.Chown(file, 1234, 1234)
		},
	} {
		t.Run(name, func(t *testing.T) {
			prepareSite(t)
			interrupt(t)
			if err := errors.Join(change(t, "site/z"), os.Chmod("site/mode", 0o640)); err != nil {
				t.Fatal(err)
			}
			if err := apply(t, nil, "site", keepLocal); !errors.Is(err, update.ErrUnfinished) || blamed(err) != "site/z" {
				t.Errorf("finishing: %v", err)
			}
			mustUndo(t)
			if mode := disktest.Snapshot("site")["mode"].Mode; mode != 0o640 {
				t.Errorf("undoing has changed the mode to %v", mode)
			}
		})
	}
}

func TestWriteToAReplacedFileThatWasOpenIsNotLost(t *testing.T) {
	prepareSite(t)
	file, err := os.OpenFile("site/edited", os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	interruptAt(t, isLastRename, inPlace)
	file.WriteString("mine")
	if err := apply(t, nil, "site", keepLocal); !errors.Is(err, update.ErrUnfinished) || blamed(err) != "site/edited" {
		t.Errorf("finishing: %v", err)
	}
	mustUndo(t)
	if content := disktest.ReadFile(t, "site/edited"); string(content[3000:]) != "mine" {
		t.Errorf("it has %d bytes", len(content))
	}
}

func TestResumingNeedsTheSameMetadata(t *testing.T) {
	prepareSite(t)
	disktest.Snapshot("site").Make(t, "old")
	interrupt(t)
	if err := apply(t, nil, "site", update.Options{InPlace: true, KeepModes: true}); !errors.Is(err, update.ErrOtherUpdate) {
		t.Errorf("with other options: %v", err)
	}
	os.Chmod("new/README", 0o600)
	makeDelta(t, "old", "new")
	if err := apply(t, nil, "site", inPlace); !errors.Is(err, update.ErrOtherUpdate) {
		t.Errorf("with another mode: %v", err)
	}
}

func TestResumingListsTheChangesThatItKeeps(t *testing.T) {
	prepareSite(t)
	interruptAt(t, isLastRename, inPlace)
	edit(t, "site/same")
	edit(t, "site/z")
	var kept []string
	opts := keepLocal
	opts.Job = &disk.Job{Warn: func(warning error) {
		if local, ok := errors.AsType[*update.LocalWarning](warning); ok {
			kept = local.Files
		}
	}}
	plan, err := update.NewPlan(t.Context(), "site", "delta", &opts)
	if err != nil {
		t.Fatal(err)
	}
	defer plan.Close()
	if _, err := plan.Apply(t.Context()); err != nil || !slices.Equal(kept, []string{"site/same", "site/z"}) {
		t.Errorf("kept %v, error %v", kept, err)
	}
}

func TestCheckUndoForeseesAMissingFolder(t *testing.T) {
	prepareSite(t)
	interruptAt(t, isLastRename, inPlace)
	if err := os.Rename("site/locked", "site/elsewhere"); err != nil {
		t.Fatal(err)
	}
	if _, err := update.CheckUndo(t.Context(), "site", nil); !errors.Is(err, fs.ErrNotExist) || blamed(err) != "site/locked" {
		t.Error(err)
	}
}
