package main

import (
	"errors"
	"io/fs"
	"strings"
	"syscall"

	"rd/deltafile"
	"rd/deltafile/create"
	"rd/deltafile/disk"
	"rd/deltafile/update"
	"rd/format"
	"rd/format/carrier"
)

// generalAdvice returns what to do about an error whatever the command line was, or "".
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
