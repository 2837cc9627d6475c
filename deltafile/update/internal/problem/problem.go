// Package problem has the errors and warnings that the steps of an update share. Package update
// turns each into its own type of the same name, and says what each means.
package problem

import (
	"errors"
	"fmt"

	"rd/format"
	"rd/format/tree"
	"rd/sigfile"
)

// The conflicts that need no more detail than the name of their file.
var (
	ErrNotDeleted       = format.Errorf(format.ErrWrongOld, "left by a skipped update")
	ErrNotUpdated       = format.Errorf(format.ErrWrongOld, "as before a skipped update")
	ErrInTheWay         = format.Errorf(format.ErrWrongOld, "conflict")
	ErrExcludedInTheWay = fmt.Errorf("%w, and excluded", ErrInTheWay)
	ErrUnfinished       = format.Errorf(format.ErrWrongOld, "unfinished update")
	ErrOtherUpdate      = fmt.Errorf("%w by another delta", ErrUnfinished)
	ErrCannotUndo       = fmt.Errorf("%w by an older rd", ErrUnfinished)
	ErrHalfWritten      = format.Errorf(format.ErrWrongOld, "half overwritten")
	ErrOtherOverwrite   = fmt.Errorf("%w by another delta", ErrHalfWritten)
	ErrJournalUnfit     = fmt.Errorf("%w, and changed since", ErrHalfWritten)
	ErrJournalInClear   = errors.New("unencrypted journal of an encrypted file")
	ErrLocked           = errors.New("encrypted, and locked")
	ErrNotSeekable      = errors.New("not seekable")
	ErrSlotInUse        = errors.New("mount point in use")
	ErrRespelled        = errors.New("it would change the name")
)

// An Outlook says what keeping local changes makes of an entry that differs. It is 0 if that is not known.
type Outlook int

// The outlooks.
const (
	CanKeep Outlook = 1 + iota
	CannotKeep
	Conflicts
	MayConflict
)

type DifferenceError struct {
	Want    tree.Entry
	Found   *tree.Entry
	Outlook Outlook
}

func (e *DifferenceError) Error() string { return "not the expected " + e.Want.Kind.String() }
func (e *DifferenceError) Unwrap() error { return format.ErrWrongOld }

type AppliedError struct {
	Version   sigfile.File
	IsProved  bool
	Differing []string
}

func (e *AppliedError) Error() string { return "has had the update, and has changed since" }
func (e *AppliedError) Unwrap() error { return format.ErrWrongOld }

type EditedError struct {
	Difference *DifferenceError // nil if no more is known
	IsNew      bool
	CanKeep    bool
}

func (e *EditedError) Error() string { return "changed during an unfinished update" }
func (e *EditedError) Unwrap() error { return ErrUnfinished }

type NameError struct {
	Refusal error
	SameAs  string
}

func (e *NameError) Error() string { return "not possible on this file system" }

type ArchiveError struct {
	Files  []string
	Reason error
}

func (e *ArchiveError) Error() string { return fmt.Sprintf("%d entries: %v", len(e.Files), e.Reason) }
func (e *ArchiveError) Unwrap() error { return e.Reason }

type InterruptedError struct{ Err error }

func (e *InterruptedError) Error() string { return e.Err.Error() }
func (e *InterruptedError) Unwrap() error { return e.Err }

type CleanupError struct{ Err error }

func (e *CleanupError) Error() string { return e.Err.Error() }
func (e *CleanupError) Unwrap() error { return e.Err }
