package folder

import (
	"context"
	"maps"

	"rd/deltafile/disk"
	"rd/deltafile/update/internal/commit"
	"rd/deltafile/update/internal/content"
	"rd/deltafile/update/internal/inputs"
	"rd/deltafile/update/internal/legacy"
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/problem"
	"rd/deltafile/update/internal/stage"
	"rd/deltafile/update/internal/workdir"
	"rd/format"
)

// unfinished is a target whose update was interrupted.
type unfinished struct {
	in     *inputs.Inputs
	dir    *disk.Dir
	work   *workdir.Work
	change *plan.Change
	// reopen returns the target that the folder is once it is one whole version.
	reopen func(context.Context) (inputs.Target, error)

	// One of these is set by the survey.
	log    *commit.Log
	legacy *legacy.Update
	// edited has the entries that the update has placed, and that someone has edited since.
	edited []string
}

func (t *unfinished) Name() string      { return t.dir.Name }
func (t *unfinished) Space() disk.Space { return disk.Space{} }

// Survey makes sure that it is this update, that finishing it destroys nothing, and that it gives the new version.
func (t *unfinished) Survey(ctx context.Context, _ bool) error {
	if err := t.survey(ctx); err != nil {
		return &problem.InterruptedError{Err: t.in.Blame(err)}
	}
	return nil
}

func (t *unfinished) survey(ctx context.Context) error {
	if err := t.in.Inspect(ctx); err != nil {
		return err
	}
	if err := t.dir.CheckWritable("."); err != nil {
		return err
	}
	log, marker, err := readLog(t.work)
	if err != nil {
		return err
	}
	if log == nil {
		return t.surveyLegacy(ctx, marker)
	}
	t.log = log
	if t.log.Update != updateOf(t.in.Delta.Info, t.in.KeepModes) {
		return format.Blame(t.Name(), problem.ErrOtherUpdate)
	}
	inspector := commit.NewInspector(t.log, t.dir, t.work)
	if t.startsOver() {
		return inspector.ForeseeUndo()
	}
	old := content.Folder{Dir: t.dir, Change: t.change, Scheme: t.in.Delta.Scheme}
	if t.edited, err = inspector.CheckResume(old.HasSignedBytes); err != nil || t.in.KeepLocal {
		return err
	}
	var edits []error
	for _, entry := range t.edited {
		edits = append(edits, format.Blame(t.dir.Path(entry), &problem.EditedError{IsNew: true, CanKeep: true}))
	}
	if len(edits) > 0 {
		return problem.Join(edits...)
	}
	locate, err := inspector.Locator()
	if err != nil {
		return err
	}
	return content.Outcome{Dir: t.dir, Delta: t.in.Delta, Locate: locate}.CheckWhole(ctx)
}

// startsOver reports whether what is staged may come from a delta that only claimed to be this one.
func (t *unfinished) startsOver() bool {
	return t.log != nil && t.in.Trust != nil && t.log.Proof != proofOf(t.in)
}

func (t *unfinished) surveyLegacy(ctx context.Context, marker []byte) error {
	folder, err := scan(ctx, t.in, t.dir, t.work, t.change, false)
	if err != nil {
		return err
	}
	t.legacy, err = legacy.Open(ctx, folder, t.work, marker, t.in.Delta, t.in.KeepLocal)
	if err != nil || t.in.Trust == nil {
		return err
	}
	return t.legacy.DistrustMetadata(t.in.Delta.Info)
}

func (t *unfinished) Check(context.Context) (bool, error) { return false, nil }

func (t *unfinished) Apply(ctx context.Context) (bool, error) {
	if err := t.settle(); err != nil {
		return false, err
	}
	switch {
	case t.startsOver():
		return false, t.applyAfresh(ctx)
	case t.log != nil:
		t.noteLocal(ctx)
		return false, nil
	}
	// The content is the new version's, but an older release has left times and metadata for last.
	t.in.KeepLocal = t.in.KeepLocal || t.legacy.KeepsLocal()
	if err := t.applyAfresh(ctx); err != nil {
		return false, &problem.InterruptedError{Err: t.in.Blame(err)}
	}
	return false, nil
}

func (t *unfinished) applyAfresh(ctx context.Context) error {
	whole, err := t.reopen(ctx)
	if err != nil {
		return err
	}
	if err := whole.Survey(ctx, true); err != nil {
		return err
	}
	_, err = whole.Apply(ctx)
	return err
}

// noteLocal lists the local changes in a folder that has been finished. It does without those that it cannot read.
func (t *unfinished) noteLocal(ctx context.Context) {
	if !t.in.KeepLocal {
		return
	}
	local := map[string]bool{}
	if folder, err := scan(ctx, t.in, t.dir, t.work, t.change, false); err == nil {
		edits, _ := content.FindEdits(ctx, folder, t.in.Threads)
		changed := t.in.Delta.ChangedFiles()
		local = folder.DifferingFromNew(changed, edits)
		maps.DeleteFunc(local, func(entry string, _ bool) bool { return changed[entry] })
	}
	for _, entry := range t.edited {
		local[entry] = true
	}
	noteLocal(t.in, local, t.Name())
}

// settle makes the folder one whole version.
func (t *unfinished) settle() error {
	defer t.in.Job.Hold()()
	defer t.work.Unlock()
	if err := t.work.Lock(); err != nil {
		return &problem.InterruptedError{Err: err}
	}
	if t.legacy != nil {
		return t.legacy.Finish()
	}
	lost := &stage.Losses{}
	transaction := commit.New(t.log, t.dir, t.work, &lost.Times, t.in.Threads)
	if t.startsOver() {
		return transaction.Undo()
	}
	if err := transaction.Commit(); err != nil {
		return err
	}
	lost.Metadata = transaction.LostBits()
	warnOfLosses(t.in.Job, t.Name(), lost)
	return nil
}
