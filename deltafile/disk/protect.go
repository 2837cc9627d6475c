package disk

import (
	"io/fs"
	"os"
	"path/filepath"
)

// wouldHarm reports whether writing over or removing existing would harm an
// input. The input spared, if it is not nil, does not count.
func (j *Job) wouldHarm(existing fs.FileInfo, spared *Input) bool {
	if existing.Mode()&(fs.ModeCharDevice|fs.ModeSocket) != 0 { // their reading and writing are apart
		return false
	}
	for _, input := range j.inputs {
		if spared != nil && input == spared.info {
			continue
		}
		if sameFile(existing, input) || isDevice(existing) && liesOn(input, existing) {
			return true
		}
	}
	return false
}

// holdsInput reports whether path is an input, or a folder with one below it.
func (j *Job) holdsInput(path string, spared *Input) (found bool) {
	walk(path, func(info fs.FileInfo) {
		if j.wouldHarm(info, spared) {
			found = true
		}
	})
	return found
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
