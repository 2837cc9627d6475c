package disk

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"rd/format"
)

// wouldHarm reports whether replacing or removing existing would harm an input.
// The input spared, if it is not nil, does not count.
func (j *Job) wouldHarm(existing fs.FileInfo, spared *Input) bool {
	if existing.Mode()&(fs.ModeCharDevice|fs.ModeSocket) != 0 { // their reading and writing are apart
		return false
	}
	for _, input := range j.inputs {
		// Only that one opening is spared: the same file may be another input too.
		isSpared := spared != nil && input == spared.info
		if os.SameFile(existing, input) && !isSpared {
			return true
		}
	}
	return false
}

// wouldWriteOver reports whether writing to existing where it lies would harm an input.
func (j *Job) wouldWriteOver(existing fs.FileInfo) bool {
	if j.wouldHarm(existing, nil) {
		return true
	}
	for _, flash := range j.seekableCharDevices {
		if sameDevice(existing, flash) {
			return true
		}
	}
	for _, input := range j.inputs {
		if (isDevice(existing) || existing.Mode().IsRegular()) && overlaps(existing, input) {
			return true
		}
	}
	return false
}

// holdsInput reports whether path is an input, or a folder with one below it.
func (j *Job) holdsInput(path string, spared *Input) (found bool) {
	walk(path, func(_ string, info fs.FileInfo) {
		if j.wouldHarm(info, spared) {
			found = true
		}
	})
	return found
}

// CheckNoInputIn returns an [ErrHoldsInput] if removing an entry of dir would take an input with it.
func (j *Job) CheckNoInputIn(dir *Dir, entry string) error {
	if j.holdsInput(dir.locate(entry), nil) {
		return dir.cannot("remove", entry, ErrHoldsInput)
	}
	return nil
}

// isInsideInput reports whether one of the folders above an absolute path is an input.
func (j *Job) isInsideInput(path string) bool {
	for path != filepath.Dir(path) {
		path = filepath.Dir(path)
		if info, err := os.Stat(path); err == nil && j.wouldHarm(info, nil) {
			return true
		}
	}
	return false
}

// checkFolderCanGo returns an error unless the folder that has the output's name
// may be deleted with all that it holds, and can be.
func (o *Output) checkFolderCanGo() error {
	workingDir, _ := os.Stat(".")
	var forbidden error
	var impossible []error
	files := 0
	walk(o.target, func(path string, info fs.FileInfo) {
		if !info.IsDir() {
			files++
		}
		switch {
		case forbidden != nil:
		case o.job.wouldHarm(info, nil):
			forbidden = ErrHoldsInput
		case os.SameFile(info, workingDir):
			forbidden = ErrHoldsWorkingDir
		default:
			if err := checkCanGo(path, info); err != nil {
				impossible = append(impossible, format.Cannot("remove", o.path+strings.TrimPrefix(path, o.target), err))
			}
		}
	})
	switch {
	case forbidden != nil:
		return forbidden
	case impossible != nil:
		return &UndeletableError{Reasons: impossible}
	case !o.opts.Force:
		return &FolderExistsError{Files: files}
	}
	return nil
}

// checkCanGo returns an error unless removeAll could remove one entry.
func checkCanGo(path string, info fs.FileInfo) error {
	folder, err := os.Lstat(filepath.Dir(path))
	if err != nil {
		return err
	}
	if err := checkRemovable(path, info, folder); err != nil || !info.IsDir() {
		return err
	}
	return checkWritableOrMine(path, info)
}

// checkWritableOrMine is checkWritable for a caller that would lift a read-only mode.
func checkWritableOrMine(folder string, info fs.FileInfo) error {
	err := checkWritable(folder)
	if errors.Is(err, fs.ErrPermission) && checkModeChange(folder, info) == nil {
		return nil
	}
	return err
}
