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

// A WrongStickError is what [Options.AskForPart] is told when it has been called
// for a part, and the part is still not at hand.
type WrongStickError struct {
	Missing error      // an [AbsentPartError] or a [WrongPartError]
	Holds   []HeldPart // what is at hand instead
}

func (e *WrongStickError) Error() string { return "wrong stick: " + e.Missing.Error() }

func (e *WrongStickError) Unwrap() error { return e.Missing }

// A HeldPart is a part that was found in place of another.
type HeldPart struct {
	Name     string // without a folder
	Number   int    // on its label
	OtherSet bool
}

// A NoLabelError is about a file that has a part's name, but neither its length nor a label.
type NoLabelError struct{ Number, Count int }

func (e *NoLabelError) Error() string {
	return fmt.Sprintf("no label of part %d of %d", e.Number, e.Count)
}

func (e *NoLabelError) Unwrap() error { return format.ErrDamaged }

// A PastRepairError is about the part that has most of some damage that parity cannot repair.
type PastRepairError struct {
	Start, End int64 // of that damage in the part's file
	Flaw       error // what is wrong with the part, tested on its own
}

func (e *PastRepairError) Error() string {
	return fmt.Sprintf("damaged past repair between bytes %d and %d", e.Start, e.End)
}

func (e *PastRepairError) Unwrap() error { return format.ErrDamaged }

// A RepairedWarning is about a part whose flaw parity has made up for.
type RepairedWarning struct{ Flaw error }

func (w *RepairedWarning) Error() string { return "repaired: " + w.Flaw.Error() }

// A LeftOverWarning is about a file that is numbered past the last part of the set.
type LeftOverWarning struct{ Count int }

func (w *LeftOverWarning) Error() string { return fmt.Sprintf("not one of the %d parts", w.Count) }

// An unusablePart is a part that is at hand, but mangled so that it has no label.
type unusablePart struct{ error }

func (e unusablePart) Unwrap() []error { return []error{ErrMissingPart, e.error} }
