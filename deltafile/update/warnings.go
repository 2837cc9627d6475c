package update

import (
	"errors"
	"io/fs"

	"rd/deltafile/update/internal/problem"
	"rd/format"
)

// ErrArchiveIgnored is a warning that KeepModes leaves out the archive that a delta has.
var ErrArchiveIgnored = errors.New("archive not applied")

// A LocalWarning is about entries that differ from the signature, and are left as they are.
type LocalWarning struct{ Files []string }

func (w *LocalWarning) Error() string { return (*problem.LocalWarning)(w).Error() }

// An InPlaceWarning says that a delta which can make a new folder would fail in place.
type InPlaceWarning struct{ Obstacles []error }

func (w *InPlaceWarning) Error() string { return (*problem.InPlaceWarning)(w).Error() }

// An ExecWarning is about files that lose their x bit.
type ExecWarning struct{ Files []string }

func (w *ExecWarning) Error() string { return (*problem.ExecWarning)(w).Error() }

// A WidenedWarning is about entries that the sender's mode lets a group or others read or write.
type WidenedWarning struct{ Files []string }

func (w *WidenedWarning) Error() string { return (*problem.WidenedWarning)(w).Error() }

// A SharedWarning is about files that keep their time and mode, since those are
// shared with a hard link that is not part of the new version.
type SharedWarning struct{ Files []string }

func (w *SharedWarning) Error() string { return (*problem.SharedWarning)(w).Error() }

// A LinkedModesWarning is about the names of one file, for which the new version has
// different modes. The file gets the rights that all of those grant.
type LinkedModesWarning struct {
	Files []string
	Mode  fs.FileMode
}

func (w *LinkedModesWarning) Error() string { return (*problem.LinkedModesWarning)(w).Error() }

// A StrangerWarning is about a file among some deltas that is of another kind, or of none that rd knows.
type StrangerWarning struct{ Kind format.Kind }

func (w *StrangerWarning) Error() string { return (*problem.StrangerWarning)(w).Error() }
