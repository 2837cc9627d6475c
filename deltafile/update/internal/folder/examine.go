package folder

import (
	"context"
	"errors"

	"rd/deltafile/update/internal/content"
	"rd/deltafile/update/internal/inputs"
	"rd/deltafile/update/internal/plan"
	"rd/format"
)

// A standing is how the content of a folder stands to the two versions.
type standing int

const (
	unread  standing = iota // it looks old, and will be read while the new version is made
	signed                  // it is the old version
	updated                 // it has all that the update changes
	differs                 // it is neither, so some files were edited or removed
)

// A finding is what reading a folder has shown.
type finding struct {
	standing standing
	edits    content.Edits
	// sources is as in [plan.Content]. A file that differs, and has its new size, is taken to have its new bytes.
	sources map[string]string
}

func (f finding) plan(folder content.Folder, keepLocal bool) *plan.Plan {
	known := plan.Content{Edited: f.edits.Paths, Sources: f.sources}
	return plan.New(plan.Input{Target: folder.Snapshot, Change: folder.Change, Content: known, KeepLocal: keepLocal})
}

// isMismatch tells the failures which show only that a folder is not some version.
func isMismatch(err error) bool {
	_, isAboutFile := errors.AsType[*format.FileError](err)
	return isAboutFile && content.IsDisturbed(err) || !isAboutFile && errors.Is(err, format.ErrWrongOld)
}

// examine reads a folder to find out where it stands. NotOld, if set, has shown that it is not the old version.
func examine(ctx context.Context, in *inputs.Inputs, folder content.Folder, notOld error) (finding, error) {
	looksOld := folder.LooksOld()
	if looksOld && notOld == nil {
		if notOld = in.Delta.CheckOld(ctx, folder.Old(nil)); !isMismatch(notOld) {
			return finding{standing: signed}, notOld
		}
	}
	// The one reading of a pipe is spent on this question only if the listings suggest the answer.
	mayInspect := in.CanRewind() || folder.Change.ShowsInListing() && folder.LooksUpdated()
	if folder.LooksNew() && (in.Delta.Complete || mayInspect) {
		isNew, err := isNewVersion(ctx, in, folder)
		if isNew || err != nil && !isMismatch(err) {
			return finding{standing: updated}, err
		}
	}
	edits, err := content.FindEdits(ctx, folder, in.Threads)
	if err != nil {
		return finding{}, err
	}
	if looksOld && len(edits.Paths) == 0 {
		return finding{}, format.Blame(folder.Dir.Name, notOld)
	}
	f := finding{standing: differs, edits: edits, sources: map[string]string{}}
	if !mayInspect {
		for file := range edits.Paths {
			if edits.Unreadable[file] == nil {
				f.sources[file] = file
			}
		}
		return f, nil
	}
	return examineChanges(ctx, in, folder, f)
}

func isNewVersion(ctx context.Context, in *inputs.Inputs, folder content.Folder) (bool, error) {
	if err := in.Complete(ctx); err != nil {
		return false, err
	}
	return in.Delta.IsNew(ctx, folder.New(content.All))
}

// examineChanges adds to a finding which files the delta changes, and whether the folder has them already.
func examineChanges(ctx context.Context, in *inputs.Inputs, folder content.Folder, f finding) (finding, error) {
	if err := in.Inspect(ctx); err != nil {
		return f, err
	}
	f.sources = folder.LikelySources(in.Delta.ChangedFiles(), f.edits)
	hasAll, err := content.HasChanges(ctx, folder, in.Delta)
	if hasAll {
		f.standing = updated
		for file := range f.sources {
			f.sources[file] = file
		}
	}
	return f, err
}
