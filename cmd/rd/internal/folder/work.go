package folder

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"

	"rd/cmd/rd/internal/disk"
	"rd/format"
	"rd/format/tree"
)

const (
	// workFolder is at the top of a folder while that is updated in place. It
	// is never listed.
	workFolder = ".rd-unfinished-update"
	// stagedFolder mirrors the folder, with only what is still to be placed.
	stagedFolder = workFolder + "/new"
)

// A phase is the name of the marker in the work folder. The marker holds the
// digests of the two versions.
type phase string

const (
	staging  phase = "staging" // nothing has changed yet; also if there is no marker
	removing phase = "removing"
	placing  phase = "placing"
)

func (p phase) marker() string { return path.Join(workFolder, string(p)) }

// ErrUnfinished means that a folder is halfway through an update in place.
var ErrUnfinished = format.Errorf(format.ErrWrongOld, "is halfway through an update that was interrupted")

func (f *Folder) readPhase() (_ phase, versions string, _ error) {
	if info, err := f.root.Lstat(workFolder); err != nil || !info.IsDir() {
		return staging, "", nil
	}
	for _, p := range []phase{removing, placing} {
		if content, err := f.root.ReadFile(p.marker()); !errors.Is(err, fs.ErrNotExist) {
			return p, string(content), disk.Blame("read", f.display(p.marker()), err)
		}
	}
	return staging, "", nil
}

func (u *Update) versions() string {
	return fmt.Sprintf("from %s\nto %s\n", u.delta.Old.Digest, u.delta.New.Digest)
}

// resumablePhase returns how far an earlier run of this same update got.
func (u *Update) resumablePhase(ctx context.Context) (phase, error) {
	phase, versions, err := u.readPhase()
	if err == nil && phase != staging && !u.delta.Complete {
		_, err = u.delta.Inspect(ctx)
	}
	if err == nil && phase != staging && versions != u.versions() {
		err = u.failure("", fmt.Errorf("%w, and that one had another delta", ErrUnfinished))
	}
	return phase, err
}

// createWork makes an empty work folder and opens its staged folder. Messages
// name the entries there as if they were in place.
func (u *Update) createWork() (*Folder, error) {
	if err := u.removeWork(); err != nil {
		return nil, err
	}
	err := disk.Do("write in", u.name, func() error {
		return whileWritable(&disk.Dir{Root: u.root}, func() error { return u.root.MkdirAll(stagedFolder, 0o700) })
	})
	if err != nil {
		return nil, err
	}
	return u.openStaged()
}

func (u *Update) openStaged() (*Folder, error) {
	root, err := u.root.OpenRoot(stagedFolder)
	return &Folder{root, u.name}, disk.Blame("open", u.display(stagedFolder), err)
}

func (u *Update) listStaged(ctx context.Context) (*tree.Listing, error) {
	staged, err := u.openStaged()
	if errors.Is(err, fs.ErrNotExist) {
		return &tree.Listing{}, nil
	} else if err != nil {
		return nil, err
	}
	defer staged.Close()
	return staged.scan(ctx, u.delta.Threads, func(string, fs.FileInfo) (bool, bool) { return true, true })
}

// begin writes the marker. Once it has its second name, there is no way back.
func (u *Update) begin() error {
	file := &disk.File{Name: u.display(staging.marker())}
	err := disk.Do("create", file.Name, func() (err error) {
		file.OS, err = u.root.OpenFile(staging.marker(), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		return err
	})
	if err != nil {
		return err
	}
	_, err = file.Write([]byte(u.versions()))
	if err = cmp.Or(err, file.CloseInBulk()); err != nil {
		return err
	}
	return u.mark(staging, removing)
}

// mark moves on to the next phase, once the last is on the disk.
func (u *Update) mark(from, to phase) error {
	if err := u.sync(); err != nil {
		return err
	}
	if err := disk.Do("write in", u.name, func() error { return u.root.Rename(from.marker(), to.marker()) }); err != nil {
		return err
	}
	if err := disk.SyncFolder(u.root.Name()+"/"+workFolder, u.name); err != nil {
		return &InterruptedError{err}
	}
	return nil
}

func (u *Update) sync() error { return disk.SyncAll(u.root.Name(), u.name) }

func (u *Update) removeWork() error {
	if info, err := u.root.Lstat(workFolder); err != nil || !info.IsDir() { // not of our making
		return nil
	}
	return disk.RemoveAll(u.root, workFolder, u.display(workFolder))
}
