//go:build unix

package update_test

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"rd/deltafile/create"
	"rd/deltafile/disk"
	"rd/deltafile/update"
	"rd/format"
	"rd/testdata/disktest"
)

var journalInFolder = update.Options{Overwrite: true, Journal: "journals"}

// failingAt returns a file system on which one kind of step fails, for paths with the given end.
func failingAt(op disktest.Op, pathEnd string, cause error) disk.FS {
	return disktest.Fail(func(step disktest.Step) error {
		if step.Op == op && strings.HasSuffix(step.Path, pathEnd) {
			return cause
		}
		return nil
	})
}

// leaveUnusedJournal leaves the image wholly old, and leaveFinishedJournal wholly new.
func leaveUnusedJournal(t *testing.T, opts update.Options) {
	expectInterrupted(t, apply(t, failingAt(disktest.Write, "image", syscall.EIO), "image", opts))
}

func leaveFinishedJournal(t *testing.T, opts update.Options) {
	expectInterrupted(t, apply(t, failingAt(disktest.Remove, disk.JournalSuffix, syscall.EIO), "image", opts))
}

func expectInterrupted(t *testing.T, err error) {
	t.Helper()
	if _, ok := errors.AsType[*update.InterruptedError](err); !ok {
		t.Fatal(err)
	}
}

// expectResult checks the outcome of an update of the image, and how many journals are left.
func expectResult(t *testing.T, err error, content []byte, journals int) {
	t.Helper()
	beside, _ := filepath.Glob("*" + disk.JournalSuffix)
	inFolder, _ := filepath.Glob("journals/*")
	isRight := bytes.Equal(disktest.ReadFile(t, "image"), content)
	if left := slices.Concat(beside, inFolder); err != nil || !isRight || len(left) != journals {
		t.Errorf("error %v, right content: %v, journals: %v", err, isRight, left)
	}
}

func TestSettledJournalBlocksNothing(t *testing.T) {
	leftovers := map[string]func(*testing.T, update.Options){"unused": leaveUnusedJournal, "finished": leaveFinishedJournal}
	for state, leave := range leftovers {
		for name, c := range map[string]struct{ first, next update.Options }{
			"overwrite":     {overwrite, overwrite},
			"in a folder":   {journalInFolder, journalInFolder},
			"another place": {overwrite, journalInFolder},
			"in place":      {overwrite, inPlace},
		} {
			t.Run(state+", "+name, func(t *testing.T) {
				prepareImage(t)
				os.Mkdir("journals", 0o700)
				leave(t, c.first)
				third := disktest.Random(3, 10_000)
				disktest.WriteFile(t, "third", third)
				makeDelta(t, "image", "third")
				expectResult(t, apply(t, nil, "image", c.next), third, 0)
			})
		}
	}
}

func TestFinishedJournalDoesNotMakeAWrongDeltaLookInterrupted(t *testing.T) {
	prepareImage(t)
	leaveFinishedJournal(t, overwrite)
	disktest.WriteFile(t, "other", nil)
	makeDelta(t, "other", "other")
	if err := apply(t, nil, "image", overwrite); !errors.Is(err, format.ErrWrongOld) || errors.Is(err, update.ErrHalfWritten) {
		t.Error(err)
	}
}

func TestTwinFileLeavesTheJournalAlone(t *testing.T) {
	newer := prepareImage(t)
	os.Mkdir("journals", 0o700)
	disktest.WriteFile(t, "twin", disktest.ReadFile(t, "image"))
	interruptOverwrite(t, journalInFolder)
	os.Rename("image", "half")
	os.Rename("twin", "image")
	os.Chmod("image", 0o700)
	for range 2 { // as the old version, and as the new
		expectResult(t, apply(t, nil, "image", journalInFolder), newer, 1)
	}
	if mode := disktest.Snapshot("image")["."].Mode; mode != 0o700 {
		t.Errorf("the twin got the mode %v from the journal", mode)
	}
	err := apply(t, nil, "half", journalInFolder)
	os.Rename("half", "image")
	expectResult(t, err, newer, 0)
}

// A delta from rdiff's signature takes any file for its old version.
func TestUpdateFromRdiffSignatureIsFinished(t *testing.T) {
	newer := prepareImage(t)
	if _, err := create.Signature(t.Context(), "image", "sig", &create.Options{Force: true, Format: format.Rdiff}); err != nil {
		t.Fatal(err)
	}
	if _, err := create.Delta(t.Context(), "sig", "new", "delta", &create.Options{Force: true, Format: format.RD}); err != nil {
		t.Fatal(err)
	}
	os.Mkdir("journals", 0o700)
	interruptOverwrite(t, journalInFolder)
	expectResult(t, apply(t, failingAt(disktest.Create, "", syscall.ENOSPC), "image", journalInFolder), newer, 0)
}

func TestTargetIsSyncedBeforeItsJournalGoesAndTheFolderAfter(t *testing.T) {
	for name, opts := range map[string]update.Options{"overwrite": overwrite, "in place": inPlace} {
		prepareImage(t)
		leaveFinishedJournal(t, overwrite)
		folder, _ := os.Getwd()
		var steps []string
		err := apply(t, disktest.Fail(func(step disktest.Step) error {
			if step.Op == disktest.Sync || step.Op == disktest.Remove {
				steps = append(steps, string(step.Op)+" "+filepath.Base(step.Path))
			}
			return nil
		}), "image", opts)
		want := []string{"sync image", "remove .image.rd-journal", "sync " + filepath.Base(folder)}
		if err != nil || !slices.Equal(steps, want) {
			t.Errorf("%s: error %v, steps %q", name, err, steps)
		}
	}
}

func TestFailureBeforeTheFirstWriteLeavesNoJournal(t *testing.T) {
	prepareImage(t)
	old := disktest.ReadFile(t, "image")
	err := apply(t, failingAt(disktest.Truncate, "image", syscall.EFBIG), "image", overwrite)
	if _, isInterrupted := errors.AsType[*update.InterruptedError](err); isInterrupted || err == nil {
		t.Error(err)
	}
	expectResult(t, nil, old, 0)
}

// prepareMetadataChange makes the files image and new, which differ only in mode and time, and the delta between them.
func prepareMetadataChange(t *testing.T) {
	disktest.WorkInTemp(t)
	content := disktest.Random(1, 10_000)
	disktest.Tree{".": {Mode: 0o644, Content: content, ModTime: time.Unix(1e9, 0)}}.Make(t, "image")
	disktest.Tree{".": {Mode: 0o600, Content: content, ModTime: time.Unix(2e9, 0)}}.Make(t, "new")
	makeDelta(t, "image", "new")
}

func TestFailedChangeOfMetadataIsTakenBack(t *testing.T) {
	for op, cause := range map[disktest.Op]error{disktest.Chmod: syscall.EPERM, disktest.SetTime: syscall.EIO, disktest.Sync: syscall.EIO} {
		prepareMetadataChange(t)
		before := disktest.Snapshot("image")
		err := apply(t, failingAt(op, "image", cause), "image", overwrite)
		if difference := disktest.Snapshot("image").Diff(before); !errors.Is(err, cause) || difference != "" {
			t.Errorf("failing to %s: error %v; %s", op, err, difference)
		}
	}
}

func TestRefusedChmodFailsAnOutput(t *testing.T) {
	prepareMetadataChange(t)
	os.Chmod("new", 0o666) // which the umask narrows
	makeDelta(t, "image", "new")
	defer syscall.Umask(syscall.Umask(0o022))
	for name, opts := range map[string]update.Options{"new": {Output: "out"}, "replaced": inPlace} {
		if err := apply(t, failingAt(disktest.Chmod, "", syscall.EPERM), "image", opts); !errors.Is(err, fs.ErrPermission) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// A file that needs only a new mode is copied. An edit that keeps its size and time must not be copied along.
func TestCopyForNewMetadataIsVerified(t *testing.T) {
	prepareMetadataChange(t)
	plan, err := update.NewPlan(t.Context(), "image", "delta", &inPlace)
	if err != nil {
		t.Fatal(err)
	}
	defer plan.Close()
	edited := disktest.Random(2, 10_000)
	disktest.WriteFile(t, "image", edited)
	os.Chtimes("image", time.Time{}, time.Unix(1e9, 0))
	if _, err := plan.Apply(t.Context()); !errors.Is(err, format.ErrChanged) {
		t.Error(err)
	}
	expectResult(t, nil, edited, 0)
}
