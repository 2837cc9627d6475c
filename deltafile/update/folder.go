package update

import (
	"context"

	"rd/deltafile/disk"
)

// planFolder chooses the target for the delta of a folder.
func planFolder(ctx context.Context, in *inputs) (oldVersion, target, error) {
	if in.opts.Output == disk.Standard {
		return nil, nil, ErrNoOutput
	}
	// Replacing a folder by its own update would lose what the signature never saw.
	if in.opts.Force && in.old.IsNamed(in.opts.Output) {
		in.opts.InPlace = true
	}
	if in.opts.InPlace {
		if err := in.job.Lock(in.old); err != nil {
			return nil, nil, err
		}
	}
	old, err := openOldFolder(ctx, in)
	if err != nil {
		return nil, nil, in.blame(err)
	}
	switch {
	case in.opts.InPlace:
		return old, &inPlace{oldFolder: old}, nil
	case in.opts.Output == "":
		return old, undecidedFolder{noOutput: noOutput{in}, old: old}, nil
	}
	return old, &newFolder{newOutput{in: in}}, nil
}

// An undecidedFolder is the target of a check that does not say where the result is to go.
type undecidedFolder struct {
	noOutput
	old *oldFolder
}

func (t undecidedFolder) surveyAgain() error {
	if t.old.proof == provedNew {
		return nil
	}
	obstacle := t.old.checkWay()
	if obstacle == nil {
		obstacle = t.old.checkNames()
	}
	if obstacle != nil {
		t.in.job.Notify(t.old.dir.Name, &InPlaceWarning{Obstacle: obstacle})
	}
	return nil
}

// A newFolder is a target that is a folder other than the old one.
type newFolder struct{ newOutput }

func (t *newFolder) stage(ctx context.Context, fill filler) error {
	if err := t.out.Create(); err != nil {
		return err
	}
	dir, delta := t.out.Dir(), t.in.delta
	if err := build(ctx, dir, delta.New.Folder, nil, fill); err != nil {
		return err
	}
	if err := finishBuilt(dir, delta.New.Folder); err != nil {
		return err
	}
	return setTopMetadata(dir, delta.Mode, delta.ModTime)
}
