package folder

import (
	"context"

	"rd/deltafile/disk"
	"rd/deltafile/update/internal/content"
	"rd/deltafile/update/internal/foresee"
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/problem"
	"rd/deltafile/update/internal/snapshot"
	"rd/deltafile/update/internal/stage"
	"rd/deltafile/update/internal/workdir"
	"rd/format"
)

// A newFolder is a target that is built under a temporary name, and then renamed.
type newFolder struct {
	old   oldCopy
	out   *disk.Output // nil until it has been surveyed
	first *plan.Plan
}

func (t *newFolder) Name() string      { return disk.OutputName(t.old.in.Output) }
func (t *newFolder) Space() disk.Space { return t.old.in.NewSpace() }

func (t *newFolder) Survey(ctx context.Context, _ bool) (err error) {
	t.first = plan.New(plan.Input{Target: snapshot.Empty(), Change: t.old.Change, Origin: t.old.Snapshot})
	t.out, err = t.old.in.PlanOutput()
	errs := []error{err}
	if t.out != nil {
		if !t.old.Dir.CanCloneTo(t.out.Medium()) { // or else only making it can tell
			errs = append(errs, t.out.CheckRoom(t.Space()))
		}
		errs = append(errs, foresee.Metadata(t.first, t.Name(), t.out.CheckExtra), foresee.Names(t.first.Change.Wanted, t.Name(), t.out.Medium()))
	}
	return problem.Join(append(errs, t.old.checkShape(ctx))...)
}

func (t *newFolder) Check(ctx context.Context) (bool, error) { return t.fill(ctx, nil, t.out.Room()) }

func (t *newFolder) Apply(ctx context.Context) (bool, error) {
	in := t.old.in
	room := t.out.Room()
	if err := t.out.Create(); err != nil {
		return false, err
	}
	lost := &stage.Losses{}
	alreadyNew, err := t.fill(ctx, stage.InFolder(t.out.Dir(), t.first.Change.Wanted, lost, in.Threads), room)
	if err != nil {
		return false, err
	}
	warnOfLosses(in.Job, t.Name(), lost)
	return alreadyNew, in.Job.Commit()
}

func (t *newFolder) fill(ctx context.Context, maker stage.Maker, room *disk.Room) (alreadyNew bool, _ error) {
	room.AddFolder(t.Name())
	stager := stage.New(maker, room, t.old.Dir, stage.Target{Name: t.Name(), Medium: t.out.Medium()})
	final, alreadyNew, err := t.old.build(ctx, stager, t.first)
	if err != nil {
		return false, err
	}
	if _, err := stager.Finish(final); err != nil {
		return false, err
	}
	if err := room.Check(disk.Space{}); err != nil {
		return false, format.Cannot("write", t.Name(), err)
	}
	notePlan(t.old.in, final, t.Name())
	return alreadyNew, nil
}

// noOutput is the target of a check that does not say where the result is to go.
type noOutput struct {
	old  oldCopy
	work *workdir.Work
}

func (t *noOutput) Name() string                        { return "" }
func (t *noOutput) Space() disk.Space                   { return t.old.in.NewSpace() }
func (t *noOutput) Survey(context.Context, bool) error  { return nil }
func (t *noOutput) Apply(context.Context) (bool, error) { return false, problem.ErrNoOutput }

// Check also says whether an update in place would fail.
func (t *noOutput) Check(ctx context.Context) (alreadyNew bool, buildErr error) {
	old := t.old
	_, err := newWorkplace(old.in, old.Folder, t.work).rehearse(old.Dir, func(stager *stage.Stager) (final *plan.Plan, _ error) {
		final, alreadyNew, buildErr = old.build(ctx, stager, finding{}.plan(old.Folder, false))
		if buildErr != nil {
			return nil, buildErr
		}
		return final, content.Edits{}.Explain(final, old.Dir.Dir)
	})
	if err != nil && buildErr == nil {
		old.in.Notify(old.Dir.Name, &problem.InPlaceWarning{Obstacles: problem.Split(err)})
	}
	return alreadyNew, buildErr
}
