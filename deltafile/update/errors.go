package update

import (
	"errors"

	"rd/deltafile/update/internal/problem"
	"rd/format"
	"rd/format/tree"
	"rd/sigfile"
)

// The requests that make no sense.
var (
	ErrNoOutput        = problem.ErrNoOutput
	ErrUnnamedOld      = problem.ErrUnnamedOld
	ErrUnnamedFolder   = problem.ErrUnnamedFolder
	ErrPlanUsed        = problem.ErrPlanUsed
	ErrUnverifiable    = problem.ErrUnverifiable
	ErrDeviceInPlace   = problem.ErrDeviceInPlace
	ErrOverwriteFolder = problem.ErrOverwriteFolder
	ErrNoJournal       = problem.ErrNoJournal
	ErrNothingLocal    = problem.ErrNothingLocal
	ErrUnnamedLink     = problem.ErrUnnamedLink
	ErrUndoDevice      = errors.New("the update of a device cannot be taken back")
)

// The obstacles that need no more detail than the name of their file.
var (
	// ErrNotSeekable is about an old version that can only be read in order.
	ErrNotSeekable = problem.ErrNotSeekable
	// ErrSlotInUse is about an output that can only be filled where it is, such as a mount point, and is not empty.
	ErrSlotInUse = problem.ErrSlotInUse
	// ErrNotDeleted is about an entry that an earlier update deletes.
	ErrNotDeleted = problem.ErrNotDeleted
	// ErrNotUpdated is about an entry that is as it was before an earlier update.
	ErrNotUpdated = problem.ErrNotUpdated
	// ErrInTheWay is about an entry that the signature never saw and the update would destroy.
	ErrInTheWay = problem.ErrInTheWay
	// ErrExcludedInTheWay is the [ErrInTheWay] of a signed entry that stays because it is excluded.
	ErrExcludedInTheWay = problem.ErrExcludedInTheWay
	// ErrUnfinished is about a folder that is halfway through an update in place.
	ErrUnfinished = problem.ErrUnfinished
	// ErrOtherUpdate is the [ErrUnfinished] of an update by another delta.
	ErrOtherUpdate = problem.ErrOtherUpdate
	// ErrCannotUndo is the [ErrUnfinished] of an update that an older rd began. It can only be finished.
	ErrCannotUndo = problem.ErrCannotUndo
	// ErrHalfWritten is about a file or device that is halfway through being overwritten.
	ErrHalfWritten = problem.ErrHalfWritten
	// ErrOtherOverwrite is the [ErrHalfWritten] of an update by another delta.
	ErrOtherOverwrite = problem.ErrOtherOverwrite
	// ErrJournalUnfit is the [ErrHalfWritten] of a target that its journal does not make the new version of.
	ErrJournalUnfit = problem.ErrJournalUnfit
	// ErrJournalInClear is about a journal that would hold some of an encrypted file, and not be encrypted itself.
	ErrJournalInClear = problem.ErrJournalInClear
	// ErrLocked is about an encrypted folder whose key is absent, and in which the update changes something.
	ErrLocked = problem.ErrLocked
	// ErrRespelled is the refusal of a file system that takes a name, and changes it.
	ErrRespelled = problem.ErrRespelled
)

// An ObstacleError lists several things that stand in the way of an update.
type ObstacleError struct{ Obstacles []error }

func (e *ObstacleError) Error() string   { return errors.Join(e.Obstacles...).Error() }
func (e *ObstacleError) Unwrap() []error { return e.Obstacles }

// An Outlook says what KeepLocal makes of an entry that differs. It is 0 if that is not known.
type Outlook int

// The outlooks.
const (
	CanKeep     = Outlook(problem.CanKeep)     // the update would get through with it
	CannotKeep  = Outlook(problem.CannotKeep)  // it would not
	Conflicts   = Outlook(problem.Conflicts)   // it is set, and the update changes this entry
	MayConflict = Outlook(problem.MayConflict) // it is set, and the update reads this entry
)

// A DifferenceError is the [format.ErrWrongOld] of an entry that is not as the update expects.
type DifferenceError struct {
	Want tree.Entry
	// Found is nil if the entry is missing. If it is like Want, the content differs.
	Found   *tree.Entry
	Outlook Outlook
}

func (e *DifferenceError) Error() string { return (&problem.DifferenceError{Want: e.Want}).Error() }
func (e *DifferenceError) Unwrap() error { return format.ErrWrongOld }

// An AppliedError is the [format.ErrWrongOld] of a folder that has had the update to a version, and has changed since.
type AppliedError struct {
	Version sigfile.File
	// IsProved says that a digest shows the update's changes, and not only the names and sizes of files.
	IsProved bool
	// Differing has the files that are seen not to be as the version has them.
	Differing []string
}

func (e *AppliedError) Error() string { return (*problem.AppliedError)(e).Error() }
func (e *AppliedError) Unwrap() error { return format.ErrWrongOld }

// An EditedError is the [ErrUnfinished] of a folder that was changed after its update was interrupted.
// It is about the file that was changed, if that can be told.
type EditedError struct {
	Difference *DifferenceError // nil if no more is known
	// IsNew says that the update has placed the file, so that taking the update back would destroy the change.
	IsNew bool
	// CanKeep says that KeepLocal would finish the update.
	CanKeep bool
}

func (e *EditedError) Error() string { return new(problem.EditedError).Error() }
func (e *EditedError) Unwrap() error { return ErrUnfinished }

// A NameError is about an entry that the file system cannot hold.
type NameError struct {
	// Refusal is the system's answer. It is nil if the name is taken for another entry's.
	Refusal error
	// SameAs is the path of that other entry, if the two differ only in letter case.
	SameAs string
}

func (e *NameError) Error() string { return (*problem.NameError)(e).Error() }

// An ArchiveError is about entries that cannot be given the sender's metadata.
type ArchiveError struct {
	Files  []string
	Reason error
}

func (e *ArchiveError) Error() string { return (*problem.ArchiveError)(e).Error() }
func (e *ArchiveError) Unwrap() error { return e.Reason }

// An InterruptedError is a failure that leaves an update unfinished. A new plan with the
// same delta finishes it, and for a folder [Undo] takes it back.
type InterruptedError struct{ Err error }

func (e *InterruptedError) Error() string { return e.Err.Error() }
func (e *InterruptedError) Unwrap() error { return e.Err }

// A CleanupError is a failure to remove the work folder of an update that is complete.
type CleanupError struct{ Err error }

func (e *CleanupError) Error() string { return e.Err.Error() }
func (e *CleanupError) Unwrap() error { return e.Err }
