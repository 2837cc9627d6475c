package folder

import (
	"context"

	"rd/deltafile/disk"
	"rd/deltafile/update/internal/content"
	"rd/deltafile/update/internal/foresee"
	"rd/deltafile/update/internal/inputs"
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/problem"
	"rd/deltafile/update/internal/stage"
	"rd/deltafile/update/internal/workdir"
	"rd/format"
	"rd/format/tree"
)

// A slot is a target that is the top of an empty file system, such as the other half
// of an A/B system. It cannot be renamed, so it is filled like a folder in place.
type slot struct {
	*workplace
	old      oldCopy
	first    *plan.Plan
	isFilled bool
}

func openSlot(ctx context.Context, old oldCopy) (inputs.Target, error) {
	in := old.in
	if err := in.Job.CheckOutsideInputs(in.Output); err != nil {
		return nil, err
	}
	output, err := in.Job.Open(in.Output)
	if err != nil {
		return nil, err
	}
	dir, work, err := lock(in.Job, output)
	if err != nil {
		return nil, err
	}
	open := func(ctx context.Context) (inputs.Target, error) {
		folder, err := scan(ctx, in, dir, work, old.Change, false)
		if err != nil {
			return nil, err
		}
		return &slot{workplace: newWorkplace(in, folder, work), old: old}, nil
	}
	if work.Phase() != workdir.Idle {
		return &unfinished{in: in, dir: dir, work: work, change: old.Change.FromNothing(), reopen: open}, nil
	}
	return open(ctx)
}

func (t *slot) Name() string      { return t.Dir.Name }
func (t *slot) Space() disk.Space { return t.in.NewSpace() }

func (t *slot) Survey(ctx context.Context, _ bool) error {
	isForeign := t.Dir.CheckModeChange(".") != nil
	t.first = plan.New(plan.Input{Target: t.Snapshot, Change: t.Change, Origin: t.old.Snapshot, KeepsTopMode: isForeign})
	hasEntries, hasStrangers := t.occupants()
	if hasEntries {
		t.isFilled = true
		return t.checkIsFilled(ctx, hasStrangers)
	}
	return problem.Join(
		t.old.checkShape(ctx),
		content.Edits{}.Explain(t.first, t.Dir.Dir),
		foresee.InPlace(t.first, t.Dir),
		format.Cannot("write", t.Name(), t.Dir.Room(workdir.Name).Check(t.Space())),
	)
}

// occupants reports whether the slot has more than a fresh file system, and whether the new version lacks any of that.
func (t *slot) occupants() (hasEntries, hasStrangers bool) {
	for _, present := range t.Snapshot.Entries {
		if isFresh := present.Path == "lost+found" && present.Kind == tree.Folder; !isFresh {
			hasEntries = true
			hasStrangers = hasStrangers || t.Change.Wanted.Find(present.Path) == nil
		}
	}
	return hasEntries, hasStrangers
}

// checkIsFilled passes only the new version and nothing else: a run may have been killed just before its end.
func (t *slot) checkIsFilled(ctx context.Context, hasStrangers bool) error {
	inUse := format.Cannot("write", t.Name(), problem.ErrSlotInUse)
	if hasStrangers || !t.LooksNew() || len(t.first.Conflicts) > 0 {
		return inUse
	}
	isNew, err := isNewVersion(ctx, t.in, t.Folder)
	if err == nil && !isNew {
		return inUse
	}
	return err
}

func (t *slot) Check(ctx context.Context) (bool, error) { return t.run(ctx, t.rehearse) }
func (t *slot) Apply(ctx context.Context) (bool, error) { return t.run(ctx, t.carryOut) }

func (t *slot) run(ctx context.Context, carryOut func(*disk.Dir, builder) (*plan.Plan, error)) (alreadyNew bool, _ error) {
	source := t.old.Dir
	if t.isFilled {
		source = t.Dir
	}
	final, err := carryOut(source, func(stager *stage.Stager) (final *plan.Plan, err error) {
		if t.isFilled {
			_, err = stager.Receive(t.first, t.New(content.All))
			return t.first, err
		}
		final, alreadyNew, err = t.old.build(ctx, stager, t.first)
		return final, err
	})
	if err == nil {
		notePlan(t.in, final, t.Name())
	}
	return alreadyNew, err
}
