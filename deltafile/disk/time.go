package disk

import (
	"fmt"
	"time"

	"rd/format"
)

// A TimeWarning is about entries that could not be given their modification time: the file system
// or a 32-bit system cannot hold it, or the user may not set it.
type TimeWarning struct{ Files []string }

func (w *TimeWarning) Error() string { return fmt.Sprintf("time of %d files not set", len(w.Files)) }

// setTime sets the modification time of the entry at path, which messages call name. It reads the
// time back, since a file system silently clamps a time that it cannot hold.
func (j *Job) setTime(path, name string, wanted time.Time) error {
	const coarsestStep = 2 * time.Second // of FAT
	if err := ifSupported(j.fs().SetTime(path, wanted)); err != nil {
		return format.Cannot("set the time of", name, err)
	}
	info, err := j.fs().Lstat(path)
	if err != nil {
		return format.Cannot("set the time of", name, err)
	}
	if info.ModTime().Sub(wanted).Abs() > coarsestStep {
		j.Notify(name, &TimeWarning{Files: []string{name}})
	}
	return nil
}
