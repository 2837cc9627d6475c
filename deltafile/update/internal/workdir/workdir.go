// Package workdir manages the work folder, in which an update in place keeps what it has
// built, what it has replaced, and its log.
package workdir

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"path"
	"slices"

	"rd/deltafile/disk"
	"rd/deltafile/update/internal/problem"
	"rd/deltafile/update/internal/snapshot"
	"rd/format"
)

// Name is that of the work folder, at the top of the folder that is updated.
const Name = ".rd-unfinished-update"

const (
	// Staged, in a work folder, has the new entries under their own paths.
	Staged = "new"
	// Aside has the entries that were replaced or removed.
	Aside = "old"

	lockFile = Name + "/lock"
)

// StagedPath returns where a new entry waits in a work folder.
func StagedPath(work, entry string) string { return path.Join(work, Staged, entry) }

// A Phase is how far an update has got. It is the name of the log's file. Older releases know the
// same names, and so refuse a folder whose update is unfinished.
type Phase string

// The phases.
const (
	Idle      Phase = "staging" // the folder is one whole version; also if there is no log
	Gathering Phase = "removing"
	Placing   Phase = "placing"
)

func (p Phase) path() string { return path.Join(Name, string(p)) }

var private = disk.Rights{Mode: disk.Mode{Perm: 0o700, Known: true}}

// A Work is the work folder of one folder, with any inner ones. It need not exist.
type Work struct {
	dir    *disk.Dir
	exists bool // when it was opened
	isOwn  bool // this run has made it or taken it over
	phase  Phase
	inner  []string
	made   map[string]bool // inside them; nil until it has been started
	unlock func()          // nil until it is locked
}

// Open looks at the work folder of dir, and changes nothing.
func Open(dir *disk.Dir) (*Work, error) {
	w := &Work{dir: dir, phase: Idle}
	info, err := snapshot.Lookup(dir, Name)
	if info == nil {
		return w, err
	}
	if !info.IsDir() {
		return w, format.Blame(dir.Path(Name), problem.ErrInTheWay)
	}
	w.exists = true
	if w.phase, err = readPhase(dir); err != nil {
		return w, err
	}
	if w.inner, err = readInner(dir); err != nil {
		return w, err
	}
	locks := snapshot.NewLocks(dir)
	for _, inner := range w.inner {
		locks.LookAbove(inner)
	}
	return w, locks.Err()
}

func readPhase(dir *disk.Dir) (Phase, error) {
	for _, phase := range []Phase{Gathering, Placing} {
		if info, err := snapshot.Lookup(dir, phase.path()); info != nil || err != nil {
			return phase, err
		}
	}
	return Idle, nil
}

// CheckFinished returns an error if a folder is halfway through an update, or has inner work folders left.
func CheckFinished(dir *disk.Dir) error {
	w, err := Open(dir)
	if errors.Is(err, problem.ErrInTheWay) { // what has the name is not rd's
		return nil
	}
	if err == nil && (w.phase != Idle || len(w.inner) > 0) {
		return format.Blame(dir.Name, problem.ErrUnfinished)
	}
	return err
}

// Phase returns how far the update has got.
func (w *Work) Phase() Phase { return w.phase }

// Folders returns the paths of the work folder and of the inner ones.
func (w *Work) Folders() []string { return append([]string{Name}, w.inner...) }

// Lock makes the work folder if need be, and keeps the runs of other machines out of it.
func (w *Work) Lock() error {
	if w.unlock != nil {
		return nil
	}
	if err := makeFolder(w.dir, Name); err != nil && !errors.Is(err, fs.ErrExist) {
		w.isOwn = true // if it has been made after all
		return format.Cannot("write in", w.dir.Name, err)
	}
	unlock, err := w.dir.Lock(lockFile)
	w.isOwn = !errors.Is(err, disk.ErrBusy)
	if err != nil {
		return err
	}
	w.unlock = unlock
	return nil
}

// Unlock gives up the lock, if it is held.
func (w *Work) Unlock() {
	if w.unlock != nil {
		w.unlock()
		w.unlock = nil
	}
}

// start locks the work folder, and clears what a run that was killed has left in it.
func (w *Work) start() error {
	if err := w.Lock(); err != nil {
		return err
	}
	if err := w.dir.SyncNames(Name); err != nil { // or a power cut might bring back a log without its entries
		return err
	}
	// Without its log, a run that is in fact alive cannot go on to commit.
	if err := w.dir.RemoveAll(Idle.path()); err != nil {
		return err
	}
	phase, err := readPhase(w.dir)
	if err != nil {
		return err
	}
	if phase != Idle {
		w.isOwn = false
		return format.Cannot("update", w.dir.Name, disk.ErrBusy)
	}
	if err := w.removeInner(); err != nil {
		return err
	}
	if err := w.dir.RemoveAll(path.Join(Name, Staged)); err != nil {
		return err
	}
	if err := w.dir.RemoveAll(path.Join(Name, Aside)); err != nil {
		return err
	}
	w.made = map[string]bool{}
	return nil
}

// Count adds to an account the space that an empty work folder takes.
func (w *Work) Count(room *disk.Room) {
	room.AddFolder(Name)
	room.AddFolder(Staged)
	room.AddEntry(lockFile)
	room.AddGrowth()
}

// MakeFolders makes a private folder inside a work folder, and those above it, unless they are there.
func (w *Work) MakeFolders(folder string) error {
	if w.made[folder] || slices.Contains(w.Folders(), folder) {
		return nil
	}
	if err := w.MakeFolders(path.Dir(folder)); err != nil {
		return err
	}
	_, err := w.dir.Mkdir(folder, private)
	w.made[folder] = err == nil
	return format.Cannot("write in", w.dir.Name, err)
}

// WriteLog writes the log under the name that does not count yet.
func (w *Work) WriteLog(write func(io.Writer) error) error {
	file, err := w.dir.Create(Idle.path(), disk.Rights{Mode: disk.Mode{Perm: 0o600, Known: true}})
	if err != nil {
		return err
	}
	buffered := bufio.NewWriterSize(file, 64<<10)
	if err = write(buffered); err == nil {
		err = buffered.Flush()
	}
	if err != nil {
		file.Abandon()
		return err
	}
	_, err = file.Finish()
	return err
}

// ReadLog returns the log of an unfinished update, and what errors call it.
func (w *Work) ReadLog() (content []byte, name string, err error) {
	name = w.dir.Path(w.phase.path())
	content, err = fs.ReadFile(w.dir.FS, w.phase.path())
	return content, name, format.Cannot("read", name, err)
}

// Enter moves on to another phase, once all that has been done is on the disk.
func (w *Work) Enter(phase Phase) error {
	if phase == w.phase {
		return nil
	}
	if err := w.dir.SyncAll(); err != nil {
		return err
	}
	if err := w.dir.Rename(w.phase.path(), phase.path()); err != nil {
		return format.Cannot("write in", w.dir.Name, err)
	}
	w.phase = phase
	return w.dir.SyncNames(Name)
}

// Remove removes the work folders of an update that is whole, or has been taken back.
func (w *Work) Remove() error {
	w.Unlock() // a network file system keeps a file that is open
	w.made = nil
	if err := w.removeInner(); err != nil {
		return err
	}
	if err := removeFolder(w.dir, Name); err != nil {
		return err
	}
	w.exists = false
	w.isOwn = false
	return w.dir.SyncNames(".")
}

// Discard removes what this run has staged, unless the folder has begun to change.
func (w *Work) Discard() error {
	if !w.isOwn || w.phase != Idle {
		return nil
	}
	return w.Remove()
}

// Clear removes what any run has left beside a whole version, and makes that version durable.
func (w *Work) Clear() error {
	if err := w.dir.SyncAll(); err != nil || !w.exists && !w.isOwn {
		return err
	}
	if err := w.start(); err != nil {
		return err
	}
	return w.Remove()
}
