package update

import (
	"errors"

	"rd/deltafile/update/internal/problem"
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
	// ErrRespelled is the refusal of a file system that takes a name, and changes it.
	ErrRespelled = problem.ErrRespelled
)

type (
	// An ObstacleError lists, in its field Obstacles, several things that stand in the way of an update.
	ObstacleError = problem.ObstacleError
	// A DifferenceError is about an entry of a folder that is not as the update expects. Want is the
	// expected entry, and Found is nil if it is missing. If the two are alike, the content differs.
	// It also has an [Outlook].
	DifferenceError = problem.DifferenceError
	// An AppliedError is about a folder that has had the update to a Version, and has changed since: at least in
	// the files Differing. Unless it IsProved by a digest, only the names and sizes of the files suggest that.
	AppliedError = problem.AppliedError
	// An EditedError is the [ErrUnfinished] of a folder that was changed after its update was interrupted.
	// It is about the file that was changed, if that can be told. Its Difference may be nil. IsNew says that the
	// update has placed the file, and CanKeep that KeepLocal would finish the update.
	EditedError = problem.EditedError
	// A NameError is about an entry that the file system cannot hold. Refusal is the system's answer, or nil
	// if the name is taken for another entry's. SameAs is that entry, if the two differ only in letter case.
	NameError = problem.NameError
	// An ArchiveError is about Files that cannot be given the sender's metadata, for one Reason.
	ArchiveError = problem.ArchiveError
	// An InterruptedError is a failure, Err, that leaves an update unfinished. A new plan with the
	// same delta finishes it, and for a folder [Undo] takes it back.
	InterruptedError = problem.InterruptedError
	// A CleanupError is a failure, Err, to remove the work folder of an update that is complete.
	CleanupError = problem.CleanupError
)

// An Outlook says what KeepLocal makes of an entry that differs. It is 0 if that is not known.
type Outlook = problem.Outlook

// The outlooks.
const (
	CanKeep     = problem.CanKeep     // the update would get through with it
	CannotKeep  = problem.CannotKeep  // it would not
	Conflicts   = problem.Conflicts   // it is set, and the update changes this entry
	MayConflict = problem.MayConflict // it is set, and the update reads one of those so marked
)

// ErrArchiveIgnored is a warning that KeepModes leaves out the archive that a delta has.
var ErrArchiveIgnored = errors.New("archive not applied")

// The other warnings.
type (
	// A LocalWarning is about Files that differ from the signature, and are left as they are.
	LocalWarning = problem.LocalWarning
	// An InPlaceWarning has the Obstacles on which a delta that can make a new folder would fail in place.
	InPlaceWarning = problem.InPlaceWarning
	// An ExecWarning is about Files that lose their x bit.
	ExecWarning = problem.ExecWarning
	// A WidenedWarning is about Files that the sender's mode lets a group or others read or write.
	WidenedWarning = problem.WidenedWarning
	// A SharedWarning is about Files that keep their time and mode, since those are
	// shared with a hard link that is not part of the new version.
	SharedWarning = problem.SharedWarning
	// A LinkedModesWarning is about Files that are names of one file, for which the new version has
	// different modes. The file gets the Mode that all of those grant.
	LinkedModesWarning = problem.LinkedModesWarning
)
