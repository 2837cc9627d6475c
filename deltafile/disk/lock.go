package disk

import (
	"errors"
	"os"
	"time"
)

// errNoLocks means that the medium cannot lock, so a live run cannot be told from a dead one.
var errNoLocks = errors.New("no locks on this file system")

// lock takes an exclusive lock through an open file or folder. It lasts until unlock
// is called or the process dies, even if file is closed before.
//
// A run that was killed keeps its lock until the system has written its data, so
// lock waits a little before it returns [ErrBusy].
func lock(file File, path string) (unlock func(), err error) {
	const patience, pause = 3 * time.Second, 20 * time.Millisecond
	deadline := time.Now().Add(patience)
	for {
		unlock, err := tryLock(file.system(), path)
		if !errors.Is(err, ErrBusy) || time.Now().After(deadline) {
			return unlock, err
		}
		time.Sleep(pause)
	}
}

// lockIfPossible is lock for a caller that is safe without one.
func lockIfPossible(file File, path string) (unlock func(), err error) {
	unlock, err = lock(file, path)
	if errors.Is(err, errNoLocks) {
		return func() {}, nil
	}
	return unlock, err
}

// stillHasName reports whether path leads to the file that info describes. The last
// holder of a lock may have renamed or removed it.
func stillHasName(info os.FileInfo, path string) bool {
	named, err := os.Lstat(path)
	return err == nil && SameFile(info, named)
}
