// Package file updates a single file or a device: to a new output, by replacing it, or where it lies.
package file

import (
	"cmp"
	"context"
	"io"

	"rd/deltafile"
	"rd/deltafile/disk"
	"rd/deltafile/update/internal/inputs"
	"rd/deltafile/update/internal/plan"
	"rd/format/tree"
)

// An update takes a target through its steps.
type update struct {
	in         *inputs.Inputs
	old        *oldFile
	target     target
	status     status
	alreadyNew bool
	isSurveyed bool
	obstacles  error
}

// NewTarget chooses the target for the delta of a file.
func NewTarget(in *inputs.Inputs) (inputs.Target, error) {
	old, target, err := chooseTarget(in)
	if err != nil {
		return nil, err
	}
	return &update{in: in, old: old, target: target}, nil
}

func (u *update) Name() string      { return u.target.name() }
func (u *update) Space() disk.Space { return u.target.space() }

// Survey is always thorough.
func (u *update) Survey(ctx context.Context, _ bool) error {
	if !u.isSurveyed {
		u.isSurveyed = true
		u.status, u.obstacles = u.target.survey(ctx)
		u.alreadyNew = u.status == current && !lacksMetadata(u.in)
	}
	return u.blame(u.obstacles)
}

func (u *update) Check(ctx context.Context) (bool, error) {
	err := u.stage(ctx, u.target.rehearse)
	return u.alreadyNew, err
}

func (u *update) Apply(ctx context.Context) (bool, error) {
	if err := u.stage(ctx, u.target.stage); err != nil {
		return false, err
	}
	err := u.target.commit(ctx)
	if u.in.Overwrite { // which changes the old file itself
		return u.alreadyNew, err
	}
	return u.alreadyNew, u.blame(err)
}

func (u *update) stage(ctx context.Context, stage func(context.Context, filler) error) error {
	if u.status != outdated {
		return nil
	}
	return u.blame(stage(ctx, func(ctx context.Context, dst io.Writer) (err error) {
		var trace func([]deltafile.Extent)
		if cloned, ok := dst.(*clonedFile); ok {
			trace = cloned.trace
		}
		u.alreadyNew, err = u.old.writeNew(ctx, u.in.Metered(dst), trace)
		return err
	}))
}

// blame puts a failure down to a change of the old file, if there has been one.
func (u *update) blame(err error) error {
	if err == nil {
		return nil
	}
	return cmp.Or(u.in.Old.CheckUnchanged(), err)
}

// isOnlyMetadata reports whether the two versions are known to have the same content.
func isOnlyMetadata(in *inputs.Inputs) bool {
	return in.Delta.Complete && in.Delta.Old.Size >= 0 && in.Delta.Old.Digest == in.Delta.New.Digest
}

// lacksMetadata reports whether an archive has metadata for the file that the old version does not have.
func lacksMetadata(in *inputs.Inputs) bool {
	return in.TopMetadata() != nil && !in.Old.IsDevice() && !in.Old.HasExtra(in.TopMetadata())
}

// planOutput looks at the place where the file is to go, and compares its mode with the old one's, or with what it replaces.
func planOutput(in *inputs.Inputs) (*disk.Output, error) {
	out, err := in.PlanOutput()
	if err != nil {
		return nil, err
	}
	before := out.Existing()
	if before == nil && !in.Old.Medium().InventsModes {
		before = in.Old.Info()
	}
	if before != nil && tree.IsFile(before) && in.Output != disk.Standard && !out.Medium().InventsModes {
		var notes plan.ModeNotes
		notes.Add(out.Name(), in.Delta.OldMode, before.Mode(), out.Mode())
		in.NoteModes(out.Name(), notes)
	}
	return out, nil
}
