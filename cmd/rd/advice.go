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
	if c.mayHaveExpandedPattern(err) {
		return []string{"If the shell has expanded an exclude pattern, put the pattern in quotes."}
	}
	cause := chooseCause(err)
	advice := c.advise(cause)
	if advice == "" && errors.Is(cause, format.ErrWrongOld) {
		return c.adviseOnWrongOld(cause)
	}
	return []string{cmp.Or(advice, "Fix that, and run the command again.")}
}

// mayHaveExpandedPattern reports whether an error may come from names that an unquoted pattern has added.
func (c *command) mayHaveExpandedPattern(err error) bool {
	if errors.Is(err, errBadNames) && !errors.Is(err, errNeededOutput) {
		return len(c.excludes) > 0
	}
	_, isOtherShape := errors.AsType[*disk.ShapeError](err)
	isFileName := func(e create.Exclude) bool { return !e.IsFile && glanceAt(e.Text).file != nil }
	return (isUsage(err) || isOtherShape) && slices.ContainsFunc(c.excludes, isFileName)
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
	case errors.Is(err, errNeededOutput), errors.Is(err, errHoldsDelta):
		return "Choose another name for the output."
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
	case outlook == update.CanKeep && glanceAt(c.names[0]).holdsNothingOf(c.needed):
		return []string{needs + " The folder has nothing of that version.", "Check its name, and that its disk is mounted."}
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
