package update_test

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"

	"rd/deltafile/disk"
	"rd/deltafile/update"
	"rd/format"
	"rd/testdata/disktest"
)

// mount makes the folder m, and runs a script that mounts something on it.
func mount(t *testing.T, script string) {
	disktest.NeedRoot(t)
	disktest.Need(t, "mount")
	if _, err := os.Stat("/dev/loop-control"); err != nil {
		disktest.Unavailable(t, "mounting needs /dev/loop-control")
	}
	disktest.Tree{}.Make(t, "m")
	if out, err := exec.Command("sh", "-ec", script).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	point, _ := filepath.Abs("m")
	t.Cleanup(func() { exec.Command("umount", point).Run() })
}

func TestFilledSlotPassesOnlyAsTheNewVersion(t *testing.T) {
	for name, c := range map[string]struct {
		change func(t *testing.T)
		want   error
	}{
		"the new version": {func(*testing.T) {}, nil},
		"one other byte":  {func(t *testing.T) { spoil(t, "m/z", 2999) }, update.ErrSlotInUse},
		"one more file":   {func(t *testing.T) { edit(t, "m/mine") }, update.ErrSlotInUse},
		"one link less":   {func(*testing.T) { os.Remove("m/to-link") }, update.ErrSlotInUse},
	} {
		t.Run(name, func(t *testing.T) {
			prepareSite(t)
			mount(t, "mount -t tmpfs -o mode=755 none m")
			toSlot := update.Options{Output: "m", Force: true}
			if err := apply(t, nil, "site", toSlot); err != nil {
				t.Fatal(err)
			}
			c.change(t)
			before := disktest.Snapshot("m")
			if err := apply(t, nil, "site", toSlot); !errors.Is(err, c.want) {
				t.Errorf("got %v, want %v", err, c.want)
			}
			checkTree(t, "m", before)
		})
	}
}

// An openingFS tells of each file of a folder that is about to be opened. A clone is not
// one of a watcher's steps, but its source is opened just before it.
type openingFS struct {
	disk.FS
	beforeOpen func(name string)
}

func (o openingFS) OpenFolder(name string) (disk.Folder, error) {
	folder, err := o.FS.OpenFolder(name)
	return openingFolder{folder, o.beforeOpen}, err
}

type openingFolder struct {
	disk.Folder
	beforeOpen func(name string)
}

func (o openingFolder) OpenFile(name string, flag int, perm fs.FileMode) (disk.File, error) {
	o.beforeOpen(name)
	return o.Folder.OpenFile(name, flag, perm)
}

// A clone takes the bytes that its source has then, which may not be those that were verified.
func TestSourceWrittenJustBeforeItIsClonedIsNoticed(t *testing.T) {
	disktest.Need(t, "mkfs.xfs")
	disktest.WorkInTemp(t)
	mount(t, "truncate -s 300M fs; mkfs.xfs -q fs; mount -o loop fs m")
	image := disktest.Random(1, 64*disk.CloneUnit)
	old := filesOf(map[string][]byte{"image": image})
	for name, added := range map[string][]byte{"a whole file": image, "some pages": slices.Concat(image, []byte("more"))} {
		t.Run(name, func(t *testing.T) {
			old.Make(t, "m/site")
			filesOf(map[string][]byte{"image": image, "later": added}).Make(t, "new")
			makeExactDelta(t, "m/site", "new")
			for moment := int32(1); ; moment++ {
				old.Make(t, "m/site")
				var opens atomic.Int32
				err := apply(t, openingFS{disk.OS, func(name string) {
					if name == "image" && opens.Add(1) == moment {
						disktest.WriteFile(t, "m/site/image", disktest.Random(2, len(image)))
					}
				}}, "m/site", inOneThread)
				if err == nil && !bytes.Equal(disktest.ReadFile(t, "m/site/later"), added) {
					t.Fatalf("a write before opening %d goes into the new file", moment)
				}
				if opens.Load() < moment {
					if err != nil || moment < 3 {
						t.Errorf("%d openings, error %v", opens.Load(), err)
					}
					return
				}
				if !errors.Is(err, format.ErrChanged) && !errors.Is(err, format.ErrWrongOld) {
					t.Errorf("a write before opening %d: got %v, want %v", moment, err, format.ErrChanged)
				}
			}
		})
	}
}
