package update

import (
	"context"
	"errors"
	"io/fs"

	"rd/deltafile/disk"
	"rd/format"
	"rd/format/tree"
)

// WorkFolder is at the top of a folder while that is updated in place. No version
// of a folder may list it.
const WorkFolder = ".rd-unfinished-update"

const (
	// stagedFolder mirrors the folder, with only what is still to be placed.
	stagedFolder = WorkFolder + "/new"
	lockFile     = WorkFolder + "/lock"
)

// CheckFinished returns an [ErrUnfinished] if a folder is halfway through an update in place.
func CheckFinished(dir *disk.Dir) error {
	marker, err := workFolder{dir}.readMarker()
	if err == nil && marker.phase != staging {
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

// checkClearable returns an error if something of the user's has the work folder's name, or lies in it.
func (w workFolder) checkClearable(job *disk.Job) error {
	if info, err := w.dir.Lstat(WorkFolder); err == nil && !info.IsDir() {
		return format.Blame(w.dir.Path(WorkFolder), ErrInTheWay)
	}
	return job.CheckNoInputIn(w.dir, WorkFolder)
}

func (w workFolder) readMarker() (marker, error) {
	if !w.exists() {
		return marker{phase: staging}, nil
	}
	for _, p := range []phase{removing, placing} {
		content, err := fs.ReadFile(w.dir.FS, p.path())
		if !errors.Is(err, fs.ErrNotExist) {
			return parseMarker(p, string(content)), format.Cannot("read", w.dir.Path(p.path()), err)
		}
	}
	return marker{phase: staging}, nil
}

// private are the rights of the work folder and the staged one. Like any folder,
// they pass on what the top passes on.
var private = disk.Rights{Mode: knownMode(ownerAll)}

// lock makes the work folder if it is not there, and locks it.
func (w workFolder) lock() (unlock func(), err error) {
	err = w.dir.WhileWritable(".", func() error {
		_, err := w.dir.Mkdir(WorkFolder, private)
		return err
	})
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, format.Cannot("write in", w.dir.Name, err)
	}
	return w.dir.Lock(lockFile)
}

// startOver clears what an earlier staging has left, and opens an empty staged folder.
func (w workFolder) startOver() (*disk.Dir, error) {
	// Without its marker, a run that is in fact alive cannot go on to commit.
	if err := w.dir.RemoveAll(staging.path()); err != nil {
		return nil, err
	}
	marker, err := w.readMarker()
	if err != nil {
		return nil, err
	}
	if marker.phase != staging {
		return nil, format.Cannot("update", w.dir.Name, disk.ErrBusy)
	}
	if err := w.dir.RemoveAll(stagedFolder); err != nil {
		return nil, err
	}
	if _, err := w.dir.Mkdir(stagedFolder, private); err != nil {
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
func (w workFolder) writeMarker(m marker) error {
	file, err := w.dir.Create(staging.path(), disk.Rights{Mode: knownMode(0o600)})
	if err != nil {
		return err
	}
	if _, err := file.Write([]byte(m.content())); err != nil {
		file.Abandon()
		return err
	}
	_, err = file.Finish()
	return err
}

// advance moves on to the next phase, once all of the last is on the disk.
func (w workFolder) advance(from, to phase) error {
	if err := w.dir.SyncAll(); err != nil {
		return err
	}
	if err := w.dir.Rename(from.path(), to.path()); err != nil {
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
	return w.dir.WhileWritable(".", func() error { return w.dir.RemoveAll(WorkFolder) })
}
