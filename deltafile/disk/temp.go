package disk

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

const tempSuffix = ".rd-tmp"

// tempPath is always the same for one target, so that the next run can clear
// what a killed one left. A lock tells a live run from a dead one.
func tempPath(target string) string {
	const longestBase = 200 // leaves room within a name's 255 bytes
	dir, base := filepath.Split(target)
	if len(base) > longestBase {
		base = fmt.Sprintf("%x", sha256.Sum256([]byte(base)))
	}
	return dir + "." + base + tempSuffix
}

func (o *Output) createTemp() error {
	if err := o.job.clearStale(o.temp); err != nil {
		return err
	}
	if o.opts.Folder {
		return o.createTempFolder()
	}
	return o.createTempFile()
}

// isPrivateAtFirst reports whether the output gets its mode later. Until then,
// nobody else may read it.
func (o *Output) isPrivateAtFirst() bool { return !o.opts.ModTime.IsZero() || o.existing != nil }

func (o *Output) createTempFolder() error {
	mode := fs.FileMode(0o777)
	if o.isPrivateAtFirst() {
		mode = 0o700
	}
	if err := o.job.fs().Mkdir(o.temp, mode); err != nil {
		return err
	}
	unlock, err := lock(o.temp)
	if err != nil {
		return err
	}
	dir, err := openDir(o.job.fs(), o.temp, o.temp, o.Name())
	if err != nil {
		_ = o.job.fs().Remove(o.temp) // failing that, the next run clears it
		unlock()
		return err
	}
	o.dir = dir
	o.unlock = unlock
	return nil
}

func (o *Output) createTempFile() error {
	mode := fs.FileMode(0o666)
	if o.isPrivateAtFirst() {
		mode = 0o600
	}
	file, err := o.job.fs().OpenFile(o.temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	unlock, err := lockCreated(file, o.temp)
	if err != nil {
		file.Close()
		return err
	}
	o.writer = &fileWriter{file: file, name: o.Name(), leavesHoles: o.opts.Holes}
	o.unlock = unlock
	return nil
}

// lockCreated locks a file just created at path, unless another run has taken
// it for stale and put its own there.
func lockCreated(file File, path string) (unlock func(), err error) {
	unlock, err = lock(path)
	if err != nil {
		return nil, err
	}
	created, _ := file.Stat()
	locked, _ := os.Lstat(path)
	if !os.SameFile(created, locked) {
		unlock()
		return nil, ErrBusy
	}
	return unlock, nil
}

// clearStale removes what a dead run left at temp.
func (j *Job) clearStale(temp string) error {
	info, err := os.Lstat(temp)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err == nil && info.Mode().Type() != fs.ModeSymlink {
		unlock, err := lock(temp)
		if errors.Is(err, ErrBusy) {
			return err
		}
		if err == nil {
			defer unlock()
		}
	}
	return removeAll(j.fs(), temp)
}
