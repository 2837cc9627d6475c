package main

import (
	"cmp"
	"errors"
	"fmt"

	"rd/deltafile"
	"rd/deltafile/create"
	"rd/deltafile/disk"
	"rd/deltafile/update"
	"rd/format"
	"rd/format/carrier"
)

// describeError words an error or a warning of the library, from its type and fields.
func describeError(err error) string {
	if stop, ok := errors.AsType[interruption](err); ok {
		return stop.Error()
	}
	if request := describeBadRequest(err); request != "" {
		return request
	}
	if undecided, ok := errors.AsType[*update.RouteError](err); ok {
		return describeUndecided(undecided)
	}
	file, ok := errors.AsType[*format.FileError](err)
	lack, lacksMemory := errors.AsType[*deltafile.MemoryError](err)
	switch {
	case lacksMemory && (!ok || lack.Needed == 0):
		return "this command " + describeLack(lack)
	case !ok:
		return err.Error()
	case file.Op != "":
		return fmt.Sprintf("cannot %s %s: %s", file.Op, file.File, describeRefusal(file.Err))
	}
	return describeFault(file.File, file.Err)
}

// describeBadRequest returns "" unless the library has refused a choice of options.
func describeBadRequest(err error) string {
	if rdiff, ok := errors.AsType[*create.RdiffError](err); ok {
		return fmt.Sprintf("rdiff's format cannot hold %s: add --format rd", featureNames[rdiff.Feature])
	}
	switch err {
	case create.ErrExcludesWithoutFolder:
		return "--exclude and --exclude-from are for folders"
	case create.ErrTwoStdouts:
		return "only one output can be standard output"
	case create.ErrUnnamedFolder, update.ErrUnnamedFolder:
		return "a folder must be named, not given as standard input"
	case create.ErrUnnamedParts:
		return "--split needs a name for the output"
	case update.ErrNoOutput:
		return "the new folder needs a name"
	case update.ErrUnnamedOld:
		return "--in-place and --overwrite need a name for OLD"
	case update.ErrUnverifiable:
		return "--in-place needs a delta that can be verified, which rdiff's format cannot: name a new output"
	case update.ErrDeviceInPlace:
		return "--in-place needs a file or a folder, since a device has no space for a copy: " +
			"name another output, or use --overwrite --journal DIR"
	case update.ErrOverwriteFolder:
		return "--overwrite is for a file or a device: use --in-place for a folder"
	case update.ErrNoJournal:
		return "--overwrite on a device needs --journal DIR, on another device that keeps it through a power cut"
	case update.ErrNothingLocal:
		return "--keep-local is for a folder that is updated with --in-place"
	case update.ErrUnnamedLink:
		return "each of several deltas is read twice, so it cannot be standard input or a pipe"
	case create.ErrUnnamedArchive:
		return "--archive needs a file or a folder, by its name"
	}
	return ""
}

var featureNames = map[create.Feature]string{
	create.Folders:     "a folder",
	create.Compression: "--compress",
	create.Archives:    "--archive",
	create.Labels:      "--label",
	create.Seals:       "--seal",
	create.Parts:       "--split",
	create.Parity:      "--parity",
}

// describeRefusal says why something cannot be done to a file.
func describeRefusal(cause error) string {
	if room, ok := errors.AsType[*disk.RoomError](cause); ok {
		cause = room
	}
	switch cause := cause.(type) {
	case *disk.RoomError:
		if cause.OfEntries {
			return fmt.Sprintf("not enough free space: it needs %d inodes, and %d are free", cause.Needed, cause.Available)
		}
		if cause.IsDevice {
			return fmt.Sprintf("not enough space: it needs %d bytes, and the device has %d", cause.Needed, cause.Available)
		}
		return fmt.Sprintf("not enough free space: it needs %d bytes, and %d are free", cause.Needed, cause.Available)
	case *disk.FolderExistsError:
		if cause.Files == 0 {
			return "it exists already"
		}
		return fmt.Sprintf("it exists already, and holds %s", count(cause.Files, "file"))
	case *update.NameError:
		return describeBadName(cause)
	}
	if reason, ok := refusals.lookUp(cause); ok {
		return reason
	}
	return cause.Error()
}

// phrases word the errors that have no fields.
type phrases []struct {
	err    error
	phrase string
}

func (p phrases) lookUp(err error) (string, bool) {
	for _, known := range p {
		if known.err == err {
			return known.phrase, true
		}
	}
	return "", false
}

var refusals = phrases{
	{disk.ErrBusy, "another rd is working on it"},
	{disk.ErrExists, "it exists already"},
	{disk.ErrDevice, "it is a block device"},
	{disk.ErrTerminal, "the output is binary, and this is a terminal"},
	{disk.ErrIsInput, "it is also an input"},
	{disk.ErrOverlapsInput, "some of it is also an input, through a disk, partition, loop device or volume"},
	{disk.ErrReadOnlyDevice, "it is a read-only device"},
	{disk.ErrInsideInput, "it is inside an input"},
	{disk.ErrIsOutput, "it is named for two outputs"},
	{disk.ErrIsFolder, "it is a folder"},
	{disk.ErrEndsInSlash, "that is a name for a folder, and the output is a file"},
	{disk.ErrNotFolder, "a folder cannot go to a pipe or device"},
	{disk.ErrNotRegular, "it is not a regular file"},
	{update.ErrNotSeekable, "OLD is a pipe, or a device that can only be read in order"},
	{disk.ErrHoldsInput, "it holds an input"},
	{disk.ErrHoldsWorkingDir, "it is or holds the working directory"},
	{disk.ErrMountPoint, "something is mounted there, and rd does not cross a mount"},
	{disk.ErrImmutable, "it is immutable or append-only"},
	{disk.ErrNotWindowsName, "Windows would change that name, or take it for a device"},
	{disk.ErrInUse, "another program has it open"},
	{disk.ErrRawDisk, "it is a raw disk, which takes only whole blocks"},
	{disk.ErrNotOwner, "it belongs to another user"},
	{disk.ErrNeedsRoot, "that needs root"},
	{disk.ErrNoExtras, "this file system cannot hold owners, or not such attributes"},
	{disk.ErrExtraNotKept, "the system did not keep the owner, set-id bits or attributes"},
	{update.ErrLocked, "it is encrypted, and locked"},
	{update.ErrJournalInClear, "the file is in an encrypted folder, and its journal would not be encrypted"},
	{update.ErrSlotInUse, "it is not empty, and has a volume, quota or encryption of its own"},
}

func describeBadName(e *update.NameError) string {
	const cannotHold = "this file system cannot hold it"
	switch {
	case e.Refusal != nil:
		return fmt.Sprintf("%s (%v)", cannotHold, e.Refusal)
	case e.SameAs != "":
		return fmt.Sprintf("%s beside %s: the names differ only in letter case", cannotHold, e.SameAs)
	}
	return cannotHold + ": it takes the name for that of another entry"
}

// describeFault says what is wrong with a file, or odd about it.
func describeFault(file string, cause error) string {
	if cut, ok := errors.AsType[*format.TruncatedError](cause); ok && cut.Length == 0 {
		return file + " is empty"
	}
	switch cause := cause.(type) {
	case *format.KindError:
		if cause.Found == "" {
			return file + " is not a signature or a delta"
		}
		return fmt.Sprintf("%s is a %s, not a %s", file, cause.Found, cause.Want)
	case *disk.ShapeError:
		if cause.Kind == "" {
			return fmt.Sprintf("%s is %s, but %s is %s",
				file, shapeName(!cause.WantFolder), cause.Carried, shapeName(cause.WantFolder))
		}
		return fmt.Sprintf("%s is %s, but %s is the %s of %s",
			file, shapeName(!cause.WantFolder), cause.Carried, cause.Kind, shapeName(cause.WantFolder))
	case *format.JoinedError:
		return fmt.Sprintf("%s holds several files joined together: %s starts at byte %d", file, nameNext(cause.Next), cause.Offset)
	case *update.ArchiveError:
		return fmt.Sprintf("cannot give the sender's metadata to %s: %s", abridge(cause.Files), describeRefusal(cause.Reason))
	case *deltafile.MemoryError:
		return file + " " + describeLack(cause)
	case *deltafile.VersionError:
		return fmt.Sprintf("%s comes from an rd that cannot apply format %d", file, cause.Asked)
	case *deltafile.WrongOldError:
		return file + " " + describeWrongOld(cause)
	case *update.DifferenceError:
		return file + " " + describeDifference(cause) + conflicts[cause.Outlook]
	case *update.EditedError:
		return file + " " + describeEdit(cause)
	case *update.AppliedError:
		return file + " " + describeApplied(cause)
	case *update.StrangerWarning:
		if cause.Kind != "" {
			return fmt.Sprintf("skipped %s: it is a %s", file, cause.Kind)
		}
		return "skipped " + file + ": it is not a delta"
	}
	if sentence := cmp.Or(describePartFault(file, cause), describeSealFault(file, cause)); sentence != "" {
		return sentence
	}
	if sentence, ok := faults.lookUp(cause); ok {
		return fmt.Sprintf(sentence, file)
	}
	if errors.Is(cause, format.ErrTooNew) { // each of these says what the file has
		return file + " " + cause.Error()
	}
	return file + ": " + cause.Error()
}

var conflicts = map[update.Outlook]string{
	update.Conflicts:   "; the update changes it too",
	update.MayConflict: "; the update may read it",
}

const isHalfway = "is halfway through an update that was interrupted"

var faults = phrases{
	{format.ErrChanged, "%s changed while it was being read"},
	{carrier.ErrFolder, "%s is a folder, not a signature or a delta"},
	{carrier.ErrStrayPart, "%s is one part of a set, which can only be read uncompressed and by name"},
	{create.ErrNotText, "%s is not text: it has NUL bytes"},
	{create.ErrSpecialFile, "skipped %s: sockets, FIFOs and devices are not sent, except that --archive sends the last two"},
	{create.ErrJunction, "skipped %s: a junction is not followed, and what the receiver has by that name stays"},
	{create.ErrOldIsSignature, "%s is a signature, but --exact takes it for the old version itself: leave out --exact"},
	{create.ErrIsSignature, "skipped %s: it is the signature being read"},
	{update.ErrInTheWay, "%s conflicts with the update, and is not part of the old version"},
	{update.ErrExcludedInTheWay, "%s conflicts with the update, and an exclude pattern keeps it"},
	{update.ErrNotDeleted, "%s is still there, and the update before this one deletes it"},
	{update.ErrNotUpdated, "%s is still as it was before an earlier update"},
	{update.ErrHalfWritten, "%s " + isHalfway},
	{update.ErrOtherOverwrite, "%s " + isHalfway + ", and that update had another delta"},
	{update.ErrJournalUnfit, "%s " + isHalfway + ", and it or its journal has changed since"},
	{update.ErrUnknownVersion, "%s is none of the versions that these deltas need or make"},
	{update.ErrNoOldDigest, "%s does not say which version it needs, so it cannot be one of several"},
	{update.ErrArchiveIgnored, "%s also has owners, attributes, hard links and devices, which --keep-modes leaves out"},
	{deltafile.ErrNoArchive, "%s comes from an rd that cannot apply what --archive adds"},
	{deltafile.ErrNeedsWholeOld, "%s has local changes, and --keep-local cannot verify a delta in format version 1"},
	{update.ErrUnfinished, "%s " + isHalfway},
	{update.ErrCannotUndo, "%s " + isHalfway + ", and the older rd that began it kept no way back"},
	{update.ErrUndoDevice, "%s is a device, whose update cannot be taken back"},
	{update.ErrOtherUpdate, "%s " + isHalfway + ", and that update had another delta, or another choice of --keep-modes"},
}

func describeLack(e *deltafile.MemoryError) string {
	needed := "more"
	if e.Needed > 0 {
		needed = humanSize(e.Needed) + " of"
	}
	return fmt.Sprintf("needs %s memory, but rd can use only %s here", needed, humanSize(e.Available))
}

func nameNext(kind format.Kind) string {
	if kind == format.Parity {
		return "another with parity"
	}
	return "another " + string(kind)
}

func shapeName(isFolder bool) string {
	if isFolder {
		return "a folder"
	}
	return "a file"
}

func describeWrongOld(e *deltafile.WrongOldError) string {
	switch {
	case e.CopyEnd > 0:
		return fmt.Sprintf("has %d bytes, but the delta copies up to byte %d of its old file", e.Size, e.CopyEnd)
	case e.Want.Size < 0:
		return "does not give the result that the delta expects: " +
			"it is not the file that the signature was made of, or the sums were too short"
	}
	found := fmt.Sprintf("%d bytes", e.Size)
	if e.Size == e.Want.Size {
		found = "other content"
	}
	if isKnown(e.Digest) {
		found = fmt.Sprintf("BLAKE3 %.16s", e.Digest)
	}
	return fmt.Sprintf("is not the old version that this delta needs: expected %d bytes with BLAKE3 %.16s, found %s",
		e.Want.Size, e.Want.Digest, found)
}

func describeDifference(e *update.DifferenceError) string {
	const differs = "differs from the old version"
	want, found := e.Want, e.Found
	switch {
	case found == nil:
		return fmt.Sprintf("is missing, and the update expects a %s there", want.Kind)
	case found.Kind != want.Kind:
		return fmt.Sprintf("is a %s, and the update expects a %s", found.Kind, want.Kind)
	case found.Size != want.Size:
		return fmt.Sprintf("%s: expected %d bytes, found %d", differs, want.Size, found.Size)
	case found.Target != want.Target:
		return fmt.Sprintf("%s: expected a link to %s, found one to %s", differs, want.Target, found.Target)
	}
	return differs + ": it has the expected size but other content"
}

func describeEdit(e *update.EditedError) string {
	if e.Difference == nil {
		return "was changed after the update was interrupted"
	}
	return describeDifference(e.Difference)
}

func describeApplied(e *update.AppliedError) string {
	text := "seems to have had"
	if e.IsProved {
		text = "has had"
	}
	text += " the update to " + nameVersion(e.Version) + " already, and has changed since"
	if len(e.Differing) > 0 {
		text += ": " + abridge(e.Differing)
	}
	return text
}
