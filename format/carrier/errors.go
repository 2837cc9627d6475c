package carrier

import (
	"errors"
	"fmt"

	"rd/format"
)

// ErrMissingPart marks every error for a part that is absent, or is not what its name says.
var ErrMissingPart = errors.New("missing part")

// ErrStrayPart is the [format.ErrWrongKind] of a part that comes through a pipe
// or packed, so that the rest of its set cannot be found.
var ErrStrayPart = format.Errorf(format.ErrWrongKind, "a part cannot be read as a stream")

// ErrFolder is the [format.ErrWrongKind] of a folder that is named as a carried file.
var ErrFolder = format.Errorf(format.ErrWrongKind, "a folder is no signature or delta")

// An IncompleteError lists the parts that are not at hand when a set is opened.
type IncompleteError struct {
	Count   int      // of all parts
	Missing []string // their names, without a folder
	WillAsk bool     // for each in turn, so this is only a warning
}

func (e *IncompleteError) Error() string {
	return fmt.Sprintf("%d of %d parts missing", len(e.Missing), e.Count)
}

func (e *IncompleteError) Unwrap() []error { return []error{ErrMissingPart, format.ErrTruncated} }

// An AbsentPartError is about one part that is needed now.
type AbsentPartError struct{ Number, Count int }

func (e *AbsentPartError) Error() string { return fmt.Sprintf("no part %d of %d", e.Number, e.Count) }

func (e *AbsentPartError) Unwrap() []error { return []error{ErrMissingPart, format.ErrTruncated} }

// A WrongPartError is about a file that has a part's name and is not that part.
type WrongPartError struct {
	Number, Count int  // of the part that it should be
	Found         int  // the number on its label, or 0 if it is no part at all
	OtherSet      bool // its label is that of another set
}

func (e *WrongPartError) Error() string { return fmt.Sprintf("not part %d of %d", e.Number, e.Count) }

func (e *WrongPartError) Unwrap() []error { return []error{ErrMissingPart, format.ErrDamaged} }

// A LeftOverWarning is about a file that is numbered past the last part of the set.
type LeftOverWarning struct{ Count int }

func (w *LeftOverWarning) Error() string { return fmt.Sprintf("not one of the %d parts", w.Count) }

// An unusablePart is a part that is at hand, but mangled so that it has no label.
type unusablePart struct{ error }

func (e unusablePart) Unwrap() []error { return []error{ErrMissingPart, e.error} }
