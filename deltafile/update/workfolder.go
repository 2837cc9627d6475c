package update

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path"

	"rd/deltafile/disk"
	"rd/format"
	"rd/format/tree"
)

// WorkFolder is at the top of a folder while that is updated in place. No version
// of a folder may list it.
const WorkFolder = ".rd-unfinished-update"

// stagedFolder mirrors the folder, with only what is still to be placed.
const stagedFolder = WorkFolder + "/new"

// A phase is how far an update in place has got. It is the name of the marker,
// a file in the work folder that holds the digests of the two versions.
type phase string

const (
	staging  phase = "staging" // nothing has changed yet; also if there is no marker
	removing phase = "removing"
	placing  phase = "placing"
)

func (p phase) marker() string { return path.Join(WorkFolder, string(p)) }

// CheckFinished returns an [ErrUnfinished] if a folder is halfway through an update in place.
func CheckFinished(dir *disk.Dir) error {
	phase, _, err := workFolder{dir}.readMarker()
	if err == nil && phase != staging {
		return format.Blame(dir.Name, ErrUnfinished)
	}
	return err
}

// A workFolder is that of the folder dir. It need not exist.
type workFolder struct{ dir *disk.Dir }

// exists is false for anything else of that name, which is not of rd's making.
func (w workFolder) exists() bool {
	info, err := w.dir.Lstat(WorkFolder)
	return err == nil && info.IsDir()
}

func (w workFolder) readMarker() (_ phase, content string, _ error) {
	if !w.exists() {
		return staging, "", nil
	}
	for _, p := range []phase{removing, placing} {
		content, err := fs.ReadFile(w.dir.FS, p.marker())
		if !errors.Is(err, fs.ErrNotExist) {
			return p, string(content), format.Cannot("read", w.dir.Path(p.marker()), err)
		}
	}
	return staging, "", nil
}

// markerContent tells one update from another.
func markerContent(in *inputs) string {
	return fmt.Sprintf("from %s\nto %s\n", in.delta.Old.Digest, in.delta.New.Digest)
}

// create makes an empty work folder, and opens its staged folder.
func (w workFolder) create() (*disk.Dir, error) {
	if err := w.remove(); err != nil {
		return nil, err
	}
	if err := w.dir.WhileWritable(".", func() error { return w.dir.Mkdir(WorkFolder) }); err != nil {
		return nil, format.Cannot("write in", w.dir.Name, err)
	}
	if err := w.dir.Mkdir(stagedFolder); err != nil {
		return nil, format.Cannot("write in", w.dir.Name, err)
	}
	return w.dir.OpenMirror(stagedFolder)
}

func (w workFolder) listStaged(ctx context.Context, threads int) (*tree.Listing, error) {
	staged, err := w.dir.OpenMirror(stagedFolder)
	if errors.Is(err, fs.ErrNotExist) {
		return &tree.Listing{}, nil
	}
	if err != nil {
		return nil, err
	}
	defer staged.Close()
	return staged.List(ctx, tree.ListOptions{Threads: threads, KeepSpecial: true})
}

// writeMarker writes the marker under the name that does not count yet.
func (w workFolder) writeMarker(content string) error {
	file, err := w.dir.Create(staging.marker())
	if err != nil {
		return err
	}
	if _, err := file.Write([]byte(content)); err != nil {
		file.Abandon()
		return err
	}
	return file.Finish(0o600)
}

// advance moves on to the next phase, once all of the last is on the disk.
func (w workFolder) advance(from, to phase) error {
	if err := w.dir.SyncAll(); err != nil {
		return err
	}
	if err := w.dir.Rename(from.marker(), to.marker()); err != nil {
		return format.Cannot("write in", w.dir.Name, err)
	}
	if err := w.dir.SyncNames(WorkFolder); err != nil {
		return &InterruptedError{err}
	}
	return nil
}

func (w workFolder) remove() error {
	if !w.exists() {
		return nil
	}
	return w.dir.RemoveAll(WorkFolder)
}
