// Package folder updates a folder, by taking it through the steps that other packages make:
// snapshot, plan, stage and commit.
package folder

import (
	"context"

	"rd/deltafile/disk"
	"rd/deltafile/update/internal/content"
	"rd/deltafile/update/internal/inputs"
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/problem"
	"rd/deltafile/update/internal/snapshot"
	"rd/deltafile/update/internal/workdir"
	"rd/format"
	"rd/format/tree"
)

// NewTarget chooses the target for the delta of a folder.
func NewTarget(ctx context.Context, in *inputs.Inputs) (inputs.Target, error) {
	if err := checkOptions(in); err != nil {
		return nil, err
	}
	change, err := NewChange(in)
	if err != nil {
		return nil, in.Blame(err)
	}
	if in.InPlace {
		return openInPlace(ctx, in, change)
	}
	dir, err := in.Job.OpenDir(in.Old)
	if err != nil {
		return nil, err
	}
	work, _ := workdir.Open(dir) // the old version is only read, so whatever has that name is left out
	old, err := scan(ctx, in, dir, work, change, in.Output != "")
	switch {
	case err != nil:
		return nil, err
	case in.Output == "":
		return &noOutput{old: oldCopy{in: in, Folder: old}, work: work}, nil
	case in.Job.IsMountPoint(in.Output) && !in.Old.IsNamed(in.Output):
		return openSlot(ctx, oldCopy{in: in, Folder: old})
	}
	return &newFolder{old: oldCopy{in: in, Folder: old}}, nil
}

func checkOptions(in *inputs.Inputs) error {
	// Replacing a folder by its own update would lose what the signature never saw.
	in.InPlace = in.InPlace || in.Force && in.Old.IsNamed(in.Output)
	switch {
	case in.Output == disk.Standard:
		return problem.ErrNoOutput
	case in.Overwrite:
		return problem.ErrOverwriteFolder
	case in.KeepLocal && !in.InPlace:
		return problem.ErrNothingLocal
	}
	return nil
}

// NewChange returns what the delta of a folder asks for.
func NewChange(in *inputs.Inputs) (*plan.Change, error) {
	change, err := plan.NewChange(in.Delta.Info, in.KeepModes)
	if err == nil && (change.Signed.Find(workdir.Name) != nil || change.Wanted.Find(workdir.Name) != nil) {
		return nil, format.Damagedf("the path %q is not allowed", workdir.Name)
	}
	return change, err
}

// scan takes the snapshot of a folder for a change. IsCopied says that its entries' modes will go to new ones.
func scan(ctx context.Context, in *inputs.Inputs, dir *disk.Dir, work *workdir.Work, change *plan.Change, isCopied bool) (content.Folder, error) {
	s, err := snapshot.Take(ctx, dir, snapshot.Options{
		Threads:     in.Threads,
		Versions:    []*tree.Listing{change.Wanted, change.Signed},
		Enters:      change.Enters,
		WorkFolders: work.Folders(),
		Metadata:    change.Archive != nil && !dir.Medium().InventsModes,
		Guards:      isCopied && change.Archive == nil,
	})
	return content.Folder{Dir: dir, Snapshot: s, Change: change, Scheme: in.Delta.Scheme}, err
}
