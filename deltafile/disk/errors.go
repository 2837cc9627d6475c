package disk

import (
	"errors"
	"fmt"

	"rd/format"
)

// The reasons for refusing an output, for use with [errors.Is].
var (
	ErrBusy            = errors.New("locked by another process")
	ErrExists          = errors.New("exists already")
	ErrDevice          = errors.New("block device")
	ErrRawDisk         = errors.New("raw disk")
	ErrNotWindowsName  = errors.New("not a name on Windows")
	ErrTerminal        = errors.New("terminal")
	ErrIsInput         = errors.New("also an input")
	ErrOverlapsInput   = fmt.Errorf("%w, in part", ErrIsInput)
	ErrReadOnlyDevice  = errors.New("read-only device")
	ErrInsideInput     = errors.New("inside an input")
	ErrIsOutput        = errors.New("named for two outputs")
	ErrIsFolder        = errors.New("folder in place of a file")
	ErrEndsInSlash     = errors.New("a folder's name for a file")
	ErrNotFolder       = errors.New("pipe or device in place of a folder")
	ErrNotRegular      = errors.New("not a regular file")
	ErrHoldsInput      = errors.New("holds an input")
	ErrHoldsWorkingDir = errors.New("holds the working directory")
)

// The reasons why an entry cannot be changed, beside the system's own.
var (
	ErrMountPoint = errors.New("mount point")
	ErrImmutable  = errors.New("immutable or append-only")
	ErrInUse      = errors.New("open in another program")
	ErrNotOwner   = errors.New("owned by someone else")
)

// A FolderExistsError is the [ErrExists] of a folder.
type FolderExistsError struct {
	Files int // and links, at any depth, that replacing it would delete
}

func (e *FolderExistsError) Error() string {
	return fmt.Sprintf("a folder of %d files exists", e.Files)
}
func (e *FolderExistsError) Unwrap() error { return ErrExists }

// An UndeletableError is about a folder that cannot be replaced, since some of it cannot be removed.
type UndeletableError struct{ Reasons []error }

func (e *UndeletableError) Error() string   { return errors.Join(e.Reasons...).Error() }
func (e *UndeletableError) Unwrap() []error { return e.Reasons }

// A RightsWarning is about entries that could not be given the owner, set-id bits
// or extended attributes that they should have.
type RightsWarning struct{ Files []string }

func (w *RightsWarning) Error() string {
	return fmt.Sprintf("metadata of %d files not kept", len(w.Files))
}

// A RoomError says that an output does not fit.
type RoomError struct {
	Needed, Available int64
	IsDevice          bool
	OfEntries         bool // the numbers count files, folders and links, not bytes
}

func (e *RoomError) Error() string {
	return fmt.Sprintf("no free space: %d needed, %d available", e.Needed, e.Available)
}

// A ShapeError is about a folder that is named where a file is needed, or the reverse.
type ShapeError struct {
	WantFolder bool
	// Carried and Kind are the name and the kind of the file that says so. Kind is empty if that
	// is the other version itself.
	Carried string
	Kind    format.Kind
}

func (e *ShapeError) Error() string { return "not the kind of thing that " + e.Carried + " describes" }
func (e *ShapeError) Unwrap() error { return format.ErrWrongKind }
