package disk

import (
	"errors"
	"fmt"

	"rd/format"
)

// The reasons for refusing an output, for use with [errors.Is].
var (
	ErrBusy        = errors.New("locked by another process")
	ErrExists      = errors.New("exists already")
	ErrDevice      = errors.New("block device")
	ErrTerminal    = errors.New("terminal")
	ErrIsInput     = errors.New("also an input")
	ErrInsideInput = errors.New("inside an input")
	ErrIsOutput    = errors.New("named for two outputs")
	ErrIsFolder    = errors.New("folder in place of a file")
	ErrNotFolder   = errors.New("pipe or device in place of a folder")
	ErrNotRegular  = errors.New("not a regular file")
)

// A RoomError says that an output does not fit.
type RoomError struct {
	Needed, Available int64
	IsDevice          bool
}

func (e *RoomError) Error() string {
	return fmt.Sprintf("%d bytes needed, %d available", e.Needed, e.Available)
}

// A ShapeError is about a folder that is named where a file is needed, or the reverse.
type ShapeError struct {
	WantFolder bool
	// Carried and Kind are the name and the kind of the file that says so.
	Carried string
	Kind    format.Kind
}

func (e *ShapeError) Error() string { return "not the kind of thing that " + e.Carried + " describes" }
func (e *ShapeError) Unwrap() error { return format.ErrWrongKind }
