package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"syscall"

	"rd/deltafile"
	"rd/deltafile/create"
	"rd/deltafile/disk"
	"rd/deltafile/update"
	"rd/format"
	"rd/format/carrier"
	"rd/format/codec"
)

// listAdvice returns the lines that end an error. The last says what to do, unless the user has to choose a route.
func (c *command) listAdvice(err error) []string {
	if undecided, ok := errors.AsType[*update.RouteError](err); ok {
		return c.adviseOnUndecided(undecided)
	}
	if mayBeAboutNames(err, c.names) && !isUnfinished(err) && len(c.names) > 0 {
		if suggestion := c.suggestCommand(); suggestion != "" {
			return []string{suggestion}
		}
	}
	cause := chooseCause(err)
	advice := c.advise(cause)
	if advice == "" && errors.Is(cause, format.ErrWrongOld) {
		return c.adviseOnWrongOld(cause)
	}
	return []string{cmp.Or(advice, "Fix that, and run the command again.")}
}

// chooseCause returns the cause that has to be dealt with first. With the wrong old version, no other matters.
func chooseCause(err error) error {
	causes := listCauses(err)
	isSkipped := func(cause error) bool {
		return errors.Is(cause, update.ErrNotUpdated) || errors.Is(cause, update.ErrNotDeleted)
	}
	isWrongOld := func(cause error) bool {
		return errors.Is(cause, format.ErrWrongOld) && !errors.Is(cause, update.ErrInTheWay)
	}
	for _, test := range []func(error) bool{isSkipped, isWrongOld} {
		if i := slices.IndexFunc(causes, test); i >= 0 {
			return causes[i]
		}
	}
	if isInterrupted(err) || isCleanup(err) {
		return err
	}
	return causes[0]
}

// advise returns what to do about an error, or "".
func (c *command) advise(err error) string {
	if _, ok := errors.AsType[interruption](err); ok && (isInterrupted(err) || c.isChanging && c.hasChanged) {
		return "Run the same command again to finish the update."
	} else if ok {
		return "Run the same command again to start over."
	}
	if isCleanup(err) {
		return "The update is complete, but its work folder may be left. Fix that, and run the command again to clear it."
	}
	if advice := cmp.Or(c.adviseOnSeal(err), c.adviseOnUnfinished(err)); advice != "" {
		return advice
	}
	if shape, ok := errors.AsType[*disk.ShapeError](err); ok && (c.isChain || c.verb == "status") {
		return "Name only the deltas that are for " + c.names[0] + "."
	} else if ok {
		return fmt.Sprintf("Name %s here. Both versions must be files, or both folders.", shapeName(shape.WantFolder))
	}
	if joined, ok := errors.AsType[*format.JoinedError](err); ok && joined.Next == format.Part {
		return "Name the parts as rd wrote them, or join all of them in order."
	} else if ok {
		return "Keep them as separate files. To apply several deltas: rd patch --in-place OLD DELTA..."
	}
	if lack, ok := errors.AsType[*deltafile.MemoryError](err); ok {
		return c.adviseOnMemory(lack)
	}
	if applied, ok := errors.AsType[*update.AppliedError](err); ok {
		return adviseOnApplied(applied)
	}
	switch {
	case errors.Is(err, deltafile.ErrScratch) && c.verb == "delta":
		return "Set TMPDIR (TMP on Windows) to a folder with free space for all that OLD has in xz and zstd, uncompressed."
	case errors.Is(err, deltafile.ErrScratch):
		return "Set TMPDIR (TMP on Windows) to a writable folder with more free space."
	case lacksRoom(err) && c.inPlace && !c.overwrite && !c.isFolder:
		return "Free some space, or use --overwrite, which needs space only for what changes."
	case lacksRoom(err) && c.overwrite && isAboutJournal(err):
		return "Free some space, or put the journal on another disk with --journal DIR."
	case errors.Is(err, disk.ErrIsInput) && c.verb == "patch" && !c.overwrite && c.files.IsDevice(c.names[0]) && c.names[0] == c.names[2]:
		return "To update a device itself, use --overwrite --journal DIR."
	case c.wantsInPlace(err):
		return "To update " + c.names[0] + " itself, use --in-place. Try: " + c.withNames(c.names[:2], "--in-place")
	case errors.Is(err, disk.ErrExists), errors.Is(err, disk.ErrDevice):
		return c.adviseOnTakenName(err)
	case errors.Is(err, errBadNames) && len(c.excludes) > 0:
		return "If the shell has expanded an exclude pattern, put the pattern in quotes."
	case isUsage(err):
		return c.usageHint()
	case errors.Is(err, format.ErrWrongKind) && c.verb != "info" && generalAdvice(err) == "":
		return c.adviseOnWrongKind(err)
	case errors.Is(err, format.ErrWrongKind) && generalAdvice(err) == "":
		return "Check the name."
	case errors.Is(err, fs.ErrPermission) && c.verb == "patch" && !isInterrupted(err):
		return "Check its permissions, or run rd as its owner or as root."
	}
	return generalAdvice(err)
}

// adviseOnUnfinished returns "" unless a failure keeps the update of a folder from being finished or taken back.
func (c *command) adviseOnUnfinished(err error) string {
	edited, isEdited := errors.AsType[*update.EditedError](err)
	file, _ := errors.AsType[*format.FileError](err)
	switch {
	case errors.Is(err, update.ErrLocked):
		return "Unlock that folder, and run the command again."
	case c.undo && isEdited:
		return "Move the file out of the folder, so that your change is kept, and run the command again."
	case isEdited && edited.CanKeep && !c.keepLocal:
		return "To finish it and keep your change, add --keep-local."
	case isEdited && slices.Contains(c.names, file.File):
		return "Take it back with rd patch --undo, and apply the delta again."
	case isEdited && edited.IsNew:
		return "Move the file out of the folder, so that your change is kept, and take the update back with rd patch --undo."
	case isEdited:
		return "Take it back with rd patch --undo, which keeps your change."
	case isAboutJournal(err) && (errors.Is(err, format.ErrDamaged) || errors.Is(err, format.ErrTruncated)):
		return "Without that journal the update cannot be finished: restore OLD from a copy, and remove the journal."
	case isInterrupted(err) && !c.overwrite && !errors.Is(err, format.ErrWrongOld):
		return "Fix that. Then run the same command again, or take the update back with rd patch --undo."
	}
	return ""
}

func (c *command) adviseOnMemory(lack *deltafile.MemoryError) string {
	allow := "Allow rd more memory"
	if lack.Needed > lack.Available {
		allow = fmt.Sprintf("Raise rd's memory limit by %d MiB", (lack.Needed-lack.Available)>>20+1)
	}
	switch {
	case c.verb == "patch":
		return allow + ", or ask for a delta that is made with --opaque."
	case c.compress == codec.Best:
		return allow + ", or leave out --compress best."
	case c.exact:
		return allow + ", or make the delta without --exact."
	}
	return allow + ", or make the signature with --opaque and a larger -b."
}

func adviseOnApplied(e *update.AppliedError) string {
	const askStatus = "To see which version it is, name all the deltas at hand: rd status OLD DELTA..."
	if e.IsProved {
		return "This delta has nothing to add. " + askStatus
	}
	return askStatus
}

func lacksRoom(err error) bool {
	_, isForeseen := errors.AsType[*disk.RoomError](err)
	return isForeseen || errors.Is(err, syscall.ENOSPC)
}

func isAboutJournal(err error) bool {
	file, ok := errors.AsType[*format.FileError](err)
	return ok && strings.HasSuffix(file.File, disk.JournalSuffix)
}

// adviseOnWrongOld says which version the delta needs, and what to do about the one that is there.
func (c *command) adviseOnWrongOld(err error) []string {
	if c.needed.Size < 0 { // only rdiff's signature does not tell
		return []string{"Name the file that the signature was made of. If this is that file, start again with rd signature -S 0 -H blake2."}
	}
	needs := "The delta needs version " + nameVersion(c.needed) + "."
	const askForDelta = "If an update was skipped, apply that first. If not, ask the sender for a delta from this version."
	var outlook update.Outlook
	if difference, ok := errors.AsType[*update.DifferenceError](err); ok {
		outlook = difference.Outlook
	}
	switch {
	case outlook == update.CanKeep && c.isChain:
		return []string{needs, "If those changes are your own, add --keep-local: the first delta does not need those files."}
	case outlook == update.CanKeep:
		return []string{needs + " An update may have been skipped.", "If those changes are your own, add --keep-local: the update neither reads nor changes those files."}
	case outlook == update.CannotKeep:
		return []string{needs + " This may be another version, or the wrong folder; --keep-local would not help.", askForDelta}
	case outlook != 0:
		return []string{restoreOld}
	case c.overwrite:
		return []string{needs + " An unfinished update needs the --journal that it began with.", askForDelta}
	}
	return []string{needs + " This is another version, or something else.", askForDelta}
}

const restoreOld = "Put back the old version of those files, or ask the sender for a delta from this version."

// generalAdvice is that which does not depend on the command line.
func generalAdvice(err error) string {
	if isInterrupted(err) && !errors.Is(err, format.ErrWrongOld) {
		return "Fix that, and run the same command again to finish the update."
	}
	if _, ok := errors.AsType[rebuildFailure](err); ok {
		return adviseOnRebuildFailure(err)
	}
	if _, ok := errors.AsType[*deltafile.VersionError](err); ok {
		return "Leave out --format, or upgrade the receiver's rd and make a new signature."
	}
	if file, ok := errors.AsType[*format.FileError](err); ok && errors.Is(err, fs.ErrNotExist) && strings.HasPrefix(file.File, "--") {
		return "The option before " + file.File + " needs a value: add it."
	}
	if _, ok := errors.AsType[*update.NameError](err); ok {
		return "Use another file system, or make the delta without that entry."
	}
	if errors.Is(err, disk.ErrMountPoint) && isRemoval(err) {
		return "Unmount it, or choose another name for the output."
	}
	if room, ok := errors.AsType[*disk.RoomError](err); ok {
		if room.IsDevice {
			return "Write to a larger device."
		}
		return makeRoom
	}
	for _, a := range adviceByCause {
		if errors.Is(err, a.cause) {
			return a.advice
		}
	}
	return ""
}

// A rebuildFailure is how deltafile reports a recipe or a mend that may have gone wrong.
type rebuildFailure interface {
	error
	FailedToRebuild()
}

// adviseOnRebuildFailure asks for a delta that has neither recipes nor mends.
func adviseOnRebuildFailure(err error) string {
	if errors.Is(err, format.ErrFalseMatch) {
		return "Make a new signature with --opaque -S 0 -H blake2, which avoids both, and ask for a delta from it."
	}
	return "Copying it again will not help. Ask for a delta that is made with --opaque, and without --exact."
}

func isRemoval(err error) bool {
	file, ok := errors.AsType[*format.FileError](err)
	return ok && (file.Op == "remove" || file.Op == "write")
}

func isInterrupted(err error) bool {
	_, ok := errors.AsType[*update.InterruptedError](err)
	return ok
}

const makeRoom = "Free some space, or write to another file system."

// adviceByCause is searched in order, so the narrower of two causes comes first.
var adviceByCause = []struct {
	cause  error
	advice string
}{
	{format.ErrTextMode, "Copy it again in binary mode. In PowerShell, name the output file instead of using >."},
	{carrier.ErrMissingPart, "Put all the parts in one folder, or name the other folders with --part-dir."},
	{format.ErrTruncated, "Copy it again, and eject the stick before you pull it out."},
	{update.ErrNoOldDigest, "Apply it on its own."},
	{deltafile.ErrNoArchive, "Leave out --archive, or upgrade the receiver's rd and make a new signature."},
	{update.ErrNoDelta, "Check the names and their order."},
	{carrier.ErrStrayPart, "Save the parts uncompressed, in one folder, and name the first."},
	{create.ErrNotText, "Save it as UTF-8, with one entry on each line."},
	{format.ErrTooNew, "Use a newer rd."},
	{format.ErrDamaged, "Copy it again from where it was made. With enough --parity, rd repairs such damage."},
	{format.ErrFalseMatch, "Make a new signature with -S 0 -H blake2, and ask for a delta from it."},
	{format.ErrLimit, "The man page lists the limits; rd --generate man prints it."},
	{format.ErrChanged, "Stop whatever is writing to it, and run the command again."},

	{update.ErrInTheWay, "Move your files with those names away, and run the command again."},
	{update.ErrNotDeleted, "An update was skipped: apply that first. If it was not, move the entry away."},
	{update.ErrNotUpdated, "An update was skipped: apply that first."},
	{update.ErrJournalUnfit, "Restore it from a copy, and remove its journal."},
	{update.ErrJournalInClear, "Leave out --journal, or name an encrypted folder."},
	{update.ErrHalfWritten, "Finish it first: run the same rd patch --overwrite again."},
	{update.ErrUnknownVersion, "Ask the sender for a delta from this version."},
	{deltafile.ErrNeedsWholeOld, restoreOld},
	{disk.ErrNeedsRoot, "Run rd as root, or add --keep-modes to go on without that metadata."},
	{disk.ErrNoExtras, "Use another file system, or go without that metadata: add --keep-modes to patch, or leave --archive out of delta."},
	{disk.ErrExtraNotKept, "Add --keep-modes to go on without that metadata."},
	{syscall.ETXTBSY, "Stop the program, or use --in-place."},
	{update.ErrSlotInUse, "Empty it, or name a new folder in it. To update what it holds, name it as OLD with --in-place."},
	{update.ErrCannotUndo, "Finish it: run rd patch --in-place with the delta that it began with."},
	{update.ErrOtherUpdate, "Finish it with the delta and the options that it began with, or take it back with rd patch --undo."},
	{update.ErrUndoDevice, "To finish it, run the same rd patch --overwrite again."},
	{update.ErrUnfinished, "Finish it first, by running the same rd patch again, or take it back with rd patch --undo."},
	{update.ErrNotSeekable, "rd reads OLD in any order: save it to a file first."},

	{disk.ErrTerminal, "Name an output file, or redirect the output."},
	{disk.ErrEndsInSlash, "Name the output file itself, without a slash."},
	{disk.ErrIsFolder, "Name the output file itself, not its folder."},
	{disk.ErrInsideInput, "Choose a name outside that folder."},
	{disk.ErrReadOnlyDevice, "Make it writable, or write to another device."},
	{disk.ErrIsInput, "Choose another name for the output."},
	{disk.ErrIsOutput, "Choose another name for one of them."},
	{disk.ErrHoldsInput, "Move the input out of it, or choose another name for the output."},
	{disk.ErrHoldsWorkingDir, "Choose another name for the output, or run rd from elsewhere."},
	{disk.ErrMountPoint, "Unmount it, or leave it out with --exclude and update it on its own."},
	{disk.ErrImmutable, "Clear that flag first, with chattr or chflags."},
	{disk.ErrNotWindowsName, "Use another name. A file in a folder can also be left out with --exclude."},
	{disk.ErrInUse, "Close that program first."},
	{disk.ErrRawDisk, "Name its block device: /dev/diskN, without the r."},
	{disk.ErrNotOwner, "Run rd as its owner or as root, or add --keep-modes."},
	{syscall.EROFS, "Mount it for writing."},
	{disk.ErrBusy, "Wait for that run to end."},

	{syscall.ENOSPC, makeRoom},
	{syscall.EDQUOT, makeRoom},
	{syscall.EFBIG, "The file system limits a file's size. Use another, or write a signature or delta in parts, with --split fat32."},
	{syscall.EMFILE, "Each part stays open until all are written: use a larger --split, or raise ulimit -n."},
	{syscall.EPIPE, "The program reading the output stopped early: see its message."},
	{syscall.EBUSY, "If it is a mounted device, unmount it first."},
	{syscall.EIO, "The disk or stick may be failing or unplugged: check it, and run the command again."},
	{syscall.ENOTDIR, "Check the name. Only a folder's name may be followed by a slash."},
	{fs.ErrNotExist, "Check the name, and that its folder exists."},
	{fs.ErrPermission, "Check its permissions. To leave a path out of a folder, use --exclude."},
}
