// Package problem has the errors that the steps of an update share. Package update
// exports them under the same names, and says what each means.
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
	ErrInTheWay         = format.Errorf(format.ErrWrongOld, "in the way")
	ErrExcludedInTheWay = fmt.Errorf("%w, and excluded", ErrInTheWay)
	ErrUnfinished       = format.Errorf(format.ErrWrongOld, "unfinished update")
	ErrOtherUpdate      = fmt.Errorf("%w by another delta", ErrUnfinished)
	ErrCannotUndo       = fmt.Errorf("%w by an older rd", ErrUnfinished)
	ErrHalfWritten      = format.Errorf(format.ErrWrongOld, "half overwritten")
	ErrOtherOverwrite   = fmt.Errorf("%w by another delta", ErrHalfWritten)
	ErrJournalUnfit     = fmt.Errorf("%w, and changed since", ErrHalfWritten)
	ErrJournalInClear   = errors.New("unencrypted journal of an encrypted file")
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

// A DifferenceError is about an entry of a folder that is not as the update expects.
type DifferenceError struct {
	Want tree.Entry
	// Found is nil if the entry is missing. If it is like Want, the content differs.
	Found   *tree.Entry
	Outlook Outlook
}

func (e *DifferenceError) Error() string { return "not the expected " + e.Want.Kind.String() }
func (e *DifferenceError) Unwrap() error { return format.ErrWrongOld }

// An AppliedError is about a folder that has had the update to a version, and has changed since.
type AppliedError struct {
	Version sigfile.File
	// IsProved says that all which the update changes has its digest.
	IsProved bool
	// Differing has the files that are seen not to be as the version has them.
	Differing []string
}

func (e *AppliedError) Error() string { return "has had the update, and has changed since" }
func (e *AppliedError) Unwrap() error { return format.ErrWrongOld }

// An EditedError is about an entry that was changed after its update was interrupted.
type EditedError struct {
	Difference *DifferenceError // nil if no more is known
	// IsNew says that the update has placed the entry, so that taking the update back would destroy the change.
	IsNew bool
	// CanKeep says that the update can be finished with local changes kept.
	CanKeep bool
}

func (e *EditedError) Error() string { return "changed during an unfinished update" }
func (e *EditedError) Unwrap() error { return ErrUnfinished }

// A NameError is about an entry that the file system cannot hold.
type NameError struct {
	// Refusal is the system's answer. It is nil if the name is taken for another entry's.
	Refusal error
	// SameAs is the path of that other entry, if the two differ only in letter case.
	SameAs string
}

func (e *NameError) Error() string { return "not possible on this medium" }

// An ArchiveError is about entries that cannot be given the sender's metadata.
type ArchiveError struct {
	Files  []string
	Reason error
}

func (e *ArchiveError) Error() string { return fmt.Sprintf("%d entries: %v", len(e.Files), e.Reason) }
func (e *ArchiveError) Unwrap() error { return e.Reason }

// An InterruptedError is a failure that has left an update unfinished.
type InterruptedError struct{ Err error }

func (e *InterruptedError) Error() string { return e.Err.Error() }
func (e *InterruptedError) Unwrap() error { return e.Err }

// A CleanupError is a failure to remove the work folder of an update that is complete.
type CleanupError struct{ Err error }

func (e *CleanupError) Error() string { return e.Err.Error() }
func (e *CleanupError) Unwrap() error { return e.Err }
