package problem

import (
	"fmt"
	"io/fs"
)

// A LocalWarning is about entries that differ from the signature, and are left as they are.
type LocalWarning struct{ Files []string }

func (w *LocalWarning) Error() string { return fmt.Sprintf("%d local changes kept", len(w.Files)) }

// An InPlaceWarning says that a delta which can make a new folder would fail in place.
type InPlaceWarning struct{ Obstacles []error }

func (w *InPlaceWarning) Error() string { return "would fail in place: " + w.Obstacles[0].Error() }

// An ExecWarning is about files that lose their x bit.
type ExecWarning struct{ Files []string }

func (w *ExecWarning) Error() string { return fmt.Sprintf("%d files lose their x bit", len(w.Files)) }

// A WidenedWarning is about entries that the sender's mode lets a group or others read or write.
type WidenedWarning struct{ Files []string }

func (w *WidenedWarning) Error() string {
	return fmt.Sprintf("%d entries get wider rights", len(w.Files))
}

// A SharedWarning is about files that keep their time and mode, since those are
// shared with a hard link that is not part of the new version.
type SharedWarning struct{ Files []string }

func (w *SharedWarning) Error() string {
	return fmt.Sprintf("%d linked files keep their time", len(w.Files))
}

// A LinkedModesWarning is about the names of one file, for which the new version has
// different modes. The file gets the rights that all of those grant.
type LinkedModesWarning struct {
	Files []string
	Mode  fs.FileMode
}

func (w *LinkedModesWarning) Error() string {
	return fmt.Sprintf("linked files share the mode %v", w.Mode)
}
