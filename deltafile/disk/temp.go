package disk

import (
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"rd/format/tree"
)

const tempSuffix = ".rd-tmp"

// tempPath is always the same for one target, so that the next run can clear
// what a killed one left. A lock tells a live run from a dead one.
func tempPath(target string) string { return hiddenBeside(target, tempSuffix) }

func hiddenBeside(target, suffix string) string {
	const longestBase = 200 // leaves room within a name's 255 bytes
	dir, base := filepath.Split(target)
	if len(base) > longestBase {
		base = fmt.Sprintf("%x", sha256.Sum256([]byte(base)))
	}
	return dir + "." + base + suffix
}

// uniqueTempPath returns a name that no other run will rename, for a medium without locks.
func uniqueTempPath(target string) string { return tempPath(target) + "-" + rand.Text() }

func (o *Output) createTemp() error {
	err := o.createLockedTemp()
	if !errors.Is(err, errNoLocks) {
		return err
	}
	if err := o.clearUnlockedTemps(); err != nil {
		return err
	}
	o.temp = uniqueTempPath(o.target)
	return o.makeTemp()
}

func (o *Output) createLockedTemp() error {
	if err := o.job.clearStale(o.temp); err != nil {
		return err
	}
	if err := o.makeTemp(); err != nil {
		return err
	}
	// Network file systems lock only through a descriptor that can write.
	unlock, err := lock(o.handle(), o.temp)
	if err != nil {
		o.closeFiles()
		return err
	}
	o.unlock = unlock
	if !stillHasName(o.made, o.temp) { // another run took it for stale before we had the lock
		o.closeFiles()
		unlock()
		return ErrBusy
	}
	if !o.opts.Folder {
		return nil
	}
	return o.job.removeAll(tempPath(o.temp)) // where a killed run may have put the folder that it replaced
}

// makeTemp makes and opens the temporary file or folder.
func (o *Output) makeTemp() (err error) {
	if o.opts.Folder {
		err = o.makeTempFolder()
	} else {
		err = o.makeTempFile()
	}
	if err != nil {
		return err
	}
	o.made, err = o.handle().Stat()
	return err
}

func (o *Output) makeTempFile() error {
	file, err := o.job.fs().OpenFile(o.temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, o.rights.permAtCreation(false))
	if err != nil {
		return err
	}
	o.writer = &fileWriter{file: file, name: o.Name(), leavesHoles: o.opts.Holes && !o.medium.lacksHoles}
	return nil
}

func (o *Output) makeTempFolder() error {
	if err := o.job.fs().Mkdir(o.temp, o.rights.permAtCreation(true)|ownerAll); err != nil {
		return err
	}
	dir, err := openDir(o.job.fs(), o.temp, o.temp, o.Name())
	if err != nil {
		_ = o.job.fs().Remove(o.temp) // failing that, the next run clears it
		return err
	}
	o.dir = dir
	return nil
}

// clearStale removes what a dead run left at temp.
func (j *Job) clearStale(temp string) error {
	info, err := pinned(os.Lstat(temp))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	if file := j.openForLocking(temp, info); file != nil {
		unlock, err := lock(file, temp)
		file.Close()
		if err != nil {
			return err
		}
		defer unlock()
	}
	if !stillHasName(info, temp) { // its run has ended while we waited
		return j.clearStale(temp)
	}
	return j.removeAll(temp)
}

// openForLocking returns nil for what no run of this user can be writing.
func (j *Job) openForLocking(path string, info fs.FileInfo) File {
	if !tree.IsFile(info) && !info.IsDir() {
		return nil
	}
	for _, access := range []int{os.O_WRONLY, os.O_RDONLY} {
		if file, err := j.fs().OpenFile(path, access|noWait, 0); err == nil {
			return file
		}
	}
	return nil
}

// clearUnlockedTemps removes the output's temporary files, of dead and live runs
// alike. Each is renamed first, so that a live run fails, and never gives its name
// to a folder that is half removed.
func (o *Output) clearUnlockedTemps() error {
	dir, standard := filepath.Split(tempPath(o.target))
	siblings, _ := os.ReadDir(dir) // a folder that cannot be listed keeps its leftovers
	for _, sibling := range siblings {
		path := dir + sibling.Name()
		isTemp := sibling.Name() == standard || strings.HasPrefix(sibling.Name(), standard+"-")
		if !isTemp || o.job.holdsInput(path, nil) {
			continue
		}
		aside := uniqueTempPath(o.target)
		if o.job.fs().Rename(path, aside) != nil { // it is gone, or not ours to remove
			continue
		}
		if err := o.job.removeAll(aside); err != nil {
			return err
		}
	}
	return nil
}

func (j *Job) removeAll(path string) error { return removeAll(j.fs(), path, path) }
