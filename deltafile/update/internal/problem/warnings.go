package problem

import (
	"fmt"
	"io/fs"

	"rd/format"
)

type LocalWarning struct{ Files []string }

func (w *LocalWarning) Error() string { return fmt.Sprintf("%d local changes kept", len(w.Files)) }

type InPlaceWarning struct{ Obstacles []error }

func (w *InPlaceWarning) Error() string { return "would fail in place: " + w.Obstacles[0].Error() }

type ExecWarning struct{ Files []string }

func (w *ExecWarning) Error() string { return fmt.Sprintf("%d files lose their x bit", len(w.Files)) }

type WidenedWarning struct{ Files []string }

func (w *WidenedWarning) Error() string {
	return fmt.Sprintf("%d entries get wider permissions", len(w.Files))
}

type SharedWarning struct{ Files []string }

func (w *SharedWarning) Error() string {
	return fmt.Sprintf("%d linked files keep their time", len(w.Files))
}

type LinkedModesWarning struct {
	Files []string
	Mode  fs.FileMode
}

func (w *LinkedModesWarning) Error() string {
	return fmt.Sprintf("linked files share the mode %v", w.Mode)
}

type StrangerWarning struct{ Kind format.Kind }

func (w *StrangerWarning) Error() string { return "not a delta, and passed over" }
