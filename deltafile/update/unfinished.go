package update

import (
	"context"

	"rd/deltafile/disk"
	"rd/deltafile/update/internal/file"
	"rd/deltafile/update/internal/folder"
	"rd/deltafile/update/internal/workdir"
	"rd/format"
)

// WorkFolder is at the top of a folder while that is updated in place. No version
// of a folder may list it.
const WorkFolder = workdir.Name

// CheckFinished returns an [ErrUnfinished] if a folder is halfway through an update in place.
func CheckFinished(dir *disk.Dir) error { return workdir.CheckFinished(dir) }

// CheckNotHalfWritten returns an [ErrHalfWritten] if a file is halfway through being overwritten.
func CheckNotHalfWritten(old *disk.Input) error { return file.CheckNotHalfWritten(old) }

// Undo takes back the unfinished update of the folder old, and reports whether there was one. It
// needs no delta. Of the options, which may be nil, it uses Threads and Job.
//
// It refuses to destroy what was written since the update began. It cannot take back an update
// that a release without Undo began, nor Overwrite: those can only be finished.
func Undo(ctx context.Context, old string, opts *Options) (wasUnfinished bool, err error) {
	return undo(ctx, old, opts, false)
}

// CheckUndo does all that [Undo] does but write.
func CheckUndo(ctx context.Context, old string, opts *Options) (isUnfinished bool, err error) {
	return undo(ctx, old, opts, true)
}

func undo(ctx context.Context, old string, opts *Options, onlyCheck bool) (bool, error) {
	in := newInputs(opts)
	defer in.Job.Close()
	in.InPlace = true
	if err := in.OpenOld(old); err != nil {
		return false, err
	}
	if in.Old.IsDevice() {
		return false, format.Blame(old, ErrUndoDevice)
	}
	if !in.Old.Info().IsDir() {
		err := CheckNotHalfWritten(in.Old)
		return err != nil, err
	}
	if err := context.Cause(ctx); err != nil {
		return false, err
	}
	wasUnfinished, err := folder.Undo(in.Job, in.Old, in.Threads, onlyCheck)
	return wasUnfinished, export(err)
}
