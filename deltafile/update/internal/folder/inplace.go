package folder

import (
	"cmp"
	"context"
	"errors"

	"rd/deltafile/disk"
	"rd/deltafile/update/internal/content"
	"rd/deltafile/update/internal/foresee"
	"rd/deltafile/update/internal/inputs"
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/problem"
	"rd/deltafile/update/internal/snapshot"
	"rd/deltafile/update/internal/stage"
	"rd/deltafile/update/internal/workdir"
	"rd/format"
)

// inPlace is the target that is the old folder itself.
type inPlace struct {
	*workplace
	pass pass // as of the survey
}

func openInPlace(ctx context.Context, in *inputs.Inputs, change *plan.Change) (inputs.Target, error) {
	dir, work, err := lock(in.Job, in.Old)
	if err != nil {
		return nil, err
	}
	open := func(ctx context.Context) (inputs.Target, error) {
		folder, err := scan(ctx, in, dir, work, change, false)
		if err != nil {
			return nil, err
		}
		return &inPlace{workplace: newWorkplace(in, folder, work)}, nil
	}
	if work.Phase() != workdir.Idle {
		return &unfinished{in: in, dir: dir, work: work, change: change, reopen: open}, nil
	}
	return open(ctx)
}

func (t *inPlace) Name() string { return t.Dir.Name }

// Space counts on all the holes of the new version to be in the files that change.
func (t *inPlace) Space() disk.Space {
	delta := t.in.Delta
	return disk.Space{Size: delta.Rewritten, Allocated: max(delta.Rewritten-t.holes(), 0)}
}

func (t *inPlace) holes() int64 { return t.in.Delta.New.Size - t.in.Delta.Allocated }

// Survey puts off reading a folder that looks old, if it can start over should that be wrong.
func (t *inPlace) Survey(ctx context.Context, isThorough bool) error {
	if !isThorough && t.LooksOld() && t.in.CanRewind() && !t.in.Delta.IgnoresExcluded {
		t.pass = t.newPass(finding{standing: unread}, t.in.KeepLocal)
		if t.obstacles(t.pass) == nil {
			return nil
		}
	}
	return t.surveyContent(ctx, nil)
}

func (t *inPlace) newPass(f finding, keepLocal bool) pass {
	return pass{in: t.in, folder: t.Folder, finding: f, first: f.plan(t.Folder, keepLocal)}
}

func (t *inPlace) surveyContent(ctx context.Context, notOld error) error {
	f, err := examine(ctx, t.in, t.Folder, notOld)
	if err != nil {
		return err
	}
	t.pass = t.newPass(f, t.in.KeepLocal)
	if f.standing == updated && f.sources != nil && !t.in.KeepLocal && len(t.pass.first.Conflicts) == 0 {
		t.pass.finding.standing = differs // only the whole digest can tell
	}
	known := t.obstacles(t.pass)
	switch {
	case known == nil:
		return nil
	case f.standing == signed: // a dry run finds the files that change and keep their size
		_, all := t.rehearse(t.Dir, t.builder(ctx, t.pass))
		if all == nil && t.in.CanRewind() { // a file whose metadata cannot be set has turned out to be replaced
			return foresee.Locked(t.pass.first, t.Dir)
		}
		return cmp.Or(all, known)
	}
	return t.explain(ctx, known)
}

// obstacles returns all that is known to stand in the way of a pass.
func (t *inPlace) obstacles(p pass) error {
	if err := foresee.Locked(p.first, t.Dir); err != nil { // the rest would be misleading
		return err
	}
	errs := []error{p.finding.edits.Explain(p.first, t.Dir.Dir), foresee.InPlace(p.first, t.Dir)}
	if len(p.first.Local) > 0 {
		errs = append(errs, content.CheckHistory(t.Folder, p.first))
	}
	if least := foresee.LeastSpace(p.first, t.holes()); t.in.Delta.Complete && least.Size > 0 && !t.Dir.CanCloneTo(t.Dir.Medium()) {
		errs = append(errs, format.Cannot("write", t.Name(), t.Dir.Room(workdir.Name).Check(least)))
	}
	if p.finding.standing == differs && !t.in.CanRead() { // a pipe has been used up to show that it has not had the update
		errs = append(errs, cmp.Or(p.doubts(), format.Blame(t.Name(), format.ErrWrongOld)))
	}
	return problem.Join(errs...)
}

// explain completes the obstacles of a folder that differs from the signature. It says of each difference
// whether keeping local changes would help, and if not it names the files that only seemed to have their new bytes.
func (t *inPlace) explain(ctx context.Context, obstacles error) error {
	standing := t.pass.finding.standing
	if !errors.Is(obstacles, format.ErrWrongOld) || standing != differs && standing != updated {
		return obstacles
	}
	if applied := t.findApplied(); applied != nil {
		return format.Blame(t.Name(), applied)
	}
	var outlook problem.Outlook
	if !t.in.KeepLocal {
		outlook = t.outlook(ctx)
	}
	if outlook != problem.CanKeep && standing == differs {
		obstacles = problem.Join(t.pass.doubts(), obstacles)
	}
	for _, obstacle := range problem.Split(obstacles) {
		if difference, ok := errors.AsType[*problem.DifferenceError](obstacle); ok && !t.in.KeepLocal {
			difference.Outlook = outlook
		}
	}
	return obstacles
}

// findApplied returns nil unless the folder has had this update before.
func (t *inPlace) findApplied() *problem.AppliedError {
	changed, edits := t.in.Delta.ChangedFiles(), t.pass.finding.edits
	isProved := t.pass.finding.standing == updated && t.in.Delta.Old.Digest != t.in.Delta.New.Digest
	if isProved && t.in.KeepLocal || !isProved && !t.SeemsUpdated(changed, edits) || len(edits.Unreadable) > 0 {
		return nil // the conflicts themselves tell more
	}
	applied := &problem.AppliedError{Version: t.in.Delta.New, IsProved: isProved}
	for _, entry := range snapshot.SortedPaths(t.DifferingFromNew(changed, edits)) {
		applied.Differing = append(applied.Differing, t.Dir.Path(entry))
	}
	return applied
}

// outlook tries the update with local changes kept.
func (t *inPlace) outlook(ctx context.Context) problem.Outlook {
	if t.pass.finding.standing != updated && !t.in.CanRead() {
		return 0
	}
	keeping := t.newPass(t.pass.finding, true)
	err := t.obstacles(keeping)
	if err == nil {
		_, err = t.rehearse(t.Dir, t.builder(ctx, keeping))
	}
	switch {
	case err == nil:
		return problem.CanKeep
	case errors.Is(err, format.ErrWrongOld):
		return problem.CannotKeep
	}
	return 0
}

func (t *inPlace) builder(ctx context.Context, p pass) builder {
	return func(stager *stage.Stager) (*plan.Plan, error) { return p.build(ctx, stager) }
}

func (t *inPlace) Check(ctx context.Context) (bool, error) { return t.run(ctx, t.rehearse) }
func (t *inPlace) Apply(ctx context.Context) (bool, error) { return t.run(ctx, t.carryOut) }

func (t *inPlace) run(ctx context.Context, carryOut func(*disk.Dir, builder) (*plan.Plan, error)) (alreadyNew bool, _ error) {
	final, err := carryOut(t.Dir, t.builder(ctx, t.pass))
	if notOld, ok := errors.AsType[notOldError](err); ok {
		if err := t.surveyContent(ctx, notOld.error); err != nil {
			return false, err
		}
		final, err = carryOut(t.Dir, t.builder(ctx, t.pass))
	}
	if err != nil {
		return false, t.explain(ctx, err)
	}
	notePlan(t.in, final, t.Name())
	return final.ChangesNothing(), nil
}
