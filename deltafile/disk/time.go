package disk

import (
	"fmt"
	"time"

	"rd/deltafile/internal/modtime"
)

// A TimeWarning is about entries that could not be given their modification time: the file system
// or a 32-bit system cannot hold it, or the user may not set it.
type TimeWarning struct{ Files []string }

func (w *TimeWarning) Error() string { return fmt.Sprintf("time of %d files not set", len(w.Files)) }

// setTime sets the modification time of the entry at path, which messages call name.
func (j *Job) setTime(path, name string, wanted time.Time) error {
	var times modtime.Setter
	err := times.Set(j.fs(), path, name, wanted)
	if refused := times.Refused(); len(refused) > 0 {
		j.Notify(name, &TimeWarning{Files: refused})
	}
	return err
}
