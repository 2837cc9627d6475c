//go:build unix

package update_test

import (
	"bytes"
	"errors"
	"os"
	"path"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"rd/deltafile/disk"
	"rd/deltafile/update"
	"rd/format"
	"rd/testdata/disktest"
)

// failFrom fails one step and all later ones, so that the update cannot be taken back either.
func failFrom(isFirst func(disktest.Step) bool) disk.FS {
	isBroken := false
	return disktest.Fail(func(step disktest.Step) error {
		if isBroken = isBroken || isFirst(step); isBroken {
			return syscall.EIO
		}
		return nil
	})
}

func renameTo(name string) func(disktest.Step) bool {
	return func(step disktest.Step) bool {
		return step.Op == disktest.Rename && strings.HasSuffix(step.Target, name)
	}
}

// interrupt leaves site with all its new names, and with nothing replaced or removed yet.
func interrupt(t *testing.T) {
	t.Helper()
	interruptAt(t, renameTo("site/edited"), inPlace)
}

func interruptAt(t *testing.T, isFirst func(disktest.Step) bool, opts update.Options) {
	t.Helper()
	err := apply(t, failFrom(isFirst), "site", opts)
	if _, ok := errors.AsType[*update.InterruptedError](err); !ok {
		t.Fatalf("not interrupted: %v", err)
	}
}

func undo(t *testing.T, fsys disk.FS, old string) (wasUnfinished bool, _ error) {
	return update.Undo(t.Context(), old, &update.Options{Threads: 1, Job: &disk.Job{FS: fsys}})
}

// edit writes other bytes over a file, as its user would, and returns them.
func edit(t *testing.T, name string) []byte {
	mine := disktest.Random(99, 3000)
	disktest.WriteFile(t, name, mine)
	return mine
}

// spoil changes one byte of a file, and leaves its size and time.
func spoil(t *testing.T, name string, offset int) {
	file := disktest.Snapshot(name)["."]
	file.Content[offset]++
	disktest.WriteFile(t, name, file.Content)
	if err := os.Chtimes(name, file.ModTime, file.ModTime); err != nil {
		t.Fatal(err)
	}
}

func TestResumingRefusesWhatChangedSince(t *testing.T) {
	edited := func(t *testing.T, name string) { edit(t, name) }
	spoilt := func(t *testing.T, name string) { spoil(t, name, 2999) }
	removed := func(_ *testing.T, name string) { os.Remove(name) }
	staged := path.Join("site", update.WorkFolder, "new/z")
	for name, c := range map[string]struct {
		change       func(*testing.T, string)
		file, blamed string
		want         error
	}{
		"a staged file is edited":           {edited, staged, "site", update.ErrUnfinished},
		"a staged file is spoilt":           {spoilt, staged, "site", update.ErrUnfinished},
		"a staged file is lost":             {removed, staged, "site/z", update.ErrUnfinished},
		"a placed file is spoilt":           {spoilt, "site/added/f", "site/added/f", update.ErrUnfinished},
		"a file to be replaced is edited":   {edited, "site/z", "site/z", update.ErrUnfinished},
		"an edit hides behind the old time": {spoilt, "site/z", "site/z", update.ErrUnfinished},
		"a file to get a mode is edited":    {edited, "site/mode", "site/mode", update.ErrUnfinished},
		"a folder to be replaced has grown": {edited, "site/to-file/mine", "site/to-file/mine", update.ErrInTheWay},
		"a folder to be removed has grown":  {edited, "site/gone/mine", "site/gone/mine", update.ErrInTheWay},
	} {
		// With KeepLocal there is no digest of the whole folder to fall back on.
		for mode, opts := range map[string]update.Options{"strict": inPlace, "keeping local changes": keepLocal} {
			t.Run(name+"/"+mode, func(t *testing.T) {
				prepareSite(t)
				interruptAt(t, renameTo("site/edited"), opts)
				c.change(t, c.file)
				before := disktest.Snapshot("site")
				if err := apply(t, nil, "site", opts); !errors.Is(err, c.want) || blamed(err) != c.blamed {
					t.Errorf("got %v, want %v about %s", err, c.want, c.blamed)
				}
				checkTree(t, "site", before)
			})
		}
	}
}

func TestResumingSparesAFileInThePlaceOfANewOne(t *testing.T) {
	prepareSite(t)
	interruptAt(t, renameTo("site/README"), inPlace)
	edit(t, "site/README")
	before := disktest.Snapshot("site")
	if err := apply(t, nil, "site", inPlace); !errors.Is(err, update.ErrInTheWay) || blamed(err) != "site/README" {
		t.Errorf("got %v, want %v", err, update.ErrInTheWay)
	}
	checkTree(t, "site", before)
}

// Without hard links, a file that moves is not staged before the log is.
func TestResumingNeedsTheFilesThatAreYetToMove(t *testing.T) {
	prepareSite(t)
	apply(t, plainFS{failFrom(renameTo("new/README"))}, "site", keepLocal)
	if err := os.Remove("site/readme"); err != nil {
		t.Fatal(err)
	}
	before := disktest.Snapshot("site")
	if err := apply(t, plainFS{disk.OS}, "site", keepLocal); !errors.Is(err, update.ErrUnfinished) || blamed(err) != "site/readme" {
		t.Errorf("got %v, want %v", err, update.ErrUnfinished)
	}
	checkTree(t, "site", before)
}

// A machine that starts again after a power cut writes to its logs before anyone can finish the update.
func TestResumingPassesAnUnrelatedEditOnlyWithKeepLocal(t *testing.T) {
	prepareSite(t)
	interruptAt(t, renameTo("site/edited"), keepLocal)
	edit(t, "site/same")
	if err := apply(t, nil, "site", inPlace); !errors.Is(err, update.ErrUnfinished) || blamed(err) != "site/same" {
		t.Errorf("got %v, want %v", err, update.ErrUnfinished)
	}
	want := disktest.Snapshot("new")
	want["same"] = disktest.Snapshot("site")["same"]
	if err := apply(t, nil, "site", keepLocal); err != nil {
		t.Fatal(err)
	}
	checkTree(t, "site", want)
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

// The update stops before each change of a name in turn, and then each file in turn is edited.
func TestNeitherResumingNorUndoDestroysAnEdit(t *testing.T) {
	disktest.SkipIfShort(t)
	t.Run("written in place", func(t *testing.T) {
		editAtEveryStop(t, func(name string, content []byte) error { return os.WriteFile(name, content, 0o644) })
	})
	t.Run("saved by a rename", func(t *testing.T) {
		editAtEveryStop(t, func(name string, content []byte) error {
			disktest.WriteFile(t, "saved", content)
			return os.Rename("saved", name)
		})
	})
}

func editAtEveryStop(t *testing.T, save func(name string, content []byte) error) {
	disktest.WorkInTemp(t)
	old := filesOf(map[string][]byte{"edited": {1}, "moved": {2, 2}, "removed": {3, 3, 3}, "same": {4}, "to-dir": {5}})
	wanted := filesOf(map[string][]byte{"added": {6, 6, 6, 6}, "edited": {7}, "renamed": {2, 2}, "same": {4}, "to-dir/f": {8}})
	wanted["to-dir"] = disktest.Entry{Mode: os.ModeDir | 0o755}
	old.Make(t, "site")
	wanted.Make(t, "new")
	makeDelta(t, "site", "new")
	sequels := map[string]func() error{
		"resuming": func() error { return apply(t, nil, "site", keepLocal) },
		"undoing":  func() error { _, err := undo(t, nil, "site"); return err },
	}
	for stop := 1; ; stop++ {
		for _, file := range []string{"added", "edited", "moved", "removed", "renamed", "same", "to-dir", "to-dir/f"} {
			for sequel, run := range sequels {
				old.Make(t, "site")
				if apply(t, failFrom(nthRename(stop)), "site", keepLocal) == nil {
					if stop < 7 {
						t.Errorf("only %d stops were tried", stop)
					}
					return
				}
				name, mine := filepath.Join("site", file), []byte("mine")
				if save(name, mine) != nil { // it is a folder at this stop, or has none
					continue
				}
				if err := run(); err != nil && !errors.Is(err, format.ErrWrongOld) {
					t.Errorf("%s after stop %d and an edit of %s: %v", sequel, stop, file, err)
				}
				if _, err := os.Lstat(name); err != nil && file == "renamed" { // it has its old name again
					name = "site/moved"
				}
				if content, _ := os.ReadFile(name); !bytes.Equal(content, mine) {
					t.Errorf("%s after stop %d destroys the edit of %s", sequel, stop, file)
				}
			}
		}
	}
}

// nthRename counts from 0, which is the rename that makes the log count.
func nthRename(n int) func(disktest.Step) bool {
	count := -1
	return func(step disktest.Step) bool {
		if step.Op == disktest.Rename || step.Op == disktest.Exchange {
			count++
		}
		return count == n
	}
}
