package folder

import (
	"cmp"
	"errors"
	"slices"

	"rd/deltafile/disk"
	"rd/deltafile/update/internal/commit"
	"rd/deltafile/update/internal/content"
	"rd/deltafile/update/internal/foresee"
	"rd/deltafile/update/internal/inputs"
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/problem"
	"rd/deltafile/update/internal/stage"
	"rd/deltafile/update/internal/workdir"
	"rd/format"
)

// A workplace is a folder that is changed where it is, as a transaction.
type workplace struct {
	content.Folder
	in     *inputs.Inputs
	work   *workdir.Work
	layout *workdir.Layout
	// isLent says that a killed run has left the top writable.
	isLent bool
}

// lock opens a folder that is to be changed, and keeps other runs from it until the job ends.
func lock(job *disk.Job, folder *disk.Input) (*disk.Dir, *workdir.Work, error) {
	if err := job.Lock(folder); err != nil {
		return nil, nil, err
	}
	dir, err := job.OpenDir(folder)
	if err != nil {
		return nil, nil, err
	}
	work, err := workdir.Open(dir)
	for _, workFolder := range work.Folders() {
		err = cmp.Or(err, job.CheckNoInputIn(dir, workFolder))
	}
	return dir, work, err
}

func newWorkplace(in *inputs.Inputs, folder content.Folder, work *workdir.Work) *workplace {
	w := &workplace{Folder: folder, in: in, work: work, layout: workdir.NewLayout(folder.Dir, folder.Snapshot)}
	const ownerWrite = 0o200
	rule := folder.Change.Modes
	mayBeReadOnly := in.KeepModes || rule.SignedTop&rule.WantedTop.Perm&ownerWrite == 0
	if top, err := folder.Dir.Lstat("."); err == nil && mayBeReadOnly && workdir.IsLent(top.Mode()) {
		w.isLent = true
		folder.Snapshot.Top.Mode &^= ownerWrite
	}
	return w
}

// A builder has a stager receive the new version, and returns the final plan if that has no conflicts.
type builder func(*stage.Stager) (*plan.Plan, error)

// A staged update is ready to be committed.
type staged struct {
	plan *plan.Plan
	log  *commit.Log
	// canLog is false if there is no way to make a work folder, and no need.
	canLog bool
}

// stage has a maker, which is nil for a dry run, make what a builder plans. Old has the old version.
func (w *workplace) stage(maker stage.Maker, old *disk.Dir, build builder) (*staged, error) {
	room := w.Dir.Room(workdir.Name)
	w.work.Count(room)
	unwritable := w.Dir.CheckWritable(".")
	if unwritable != nil {
		maker = nil
	}
	stager := stage.New(maker, room, old, stage.Target{Name: w.Dir.Name, Medium: w.Dir.Medium(), Dir: w.Dir, Layout: w.layout})
	final, err := build(stager)
	if err != nil {
		return nil, err
	}
	obstacles := foresee.InPlace(final, w.Dir)
	if obstacles != nil {
		stager.Stop(obstacles)
	}
	staging, err := stager.Finish(final)
	if err != nil {
		return nil, err
	}
	log, err := commit.NewLog(updateOf(w.in.Delta.Info, w.in.KeepModes), final, w.layout, staging)
	if err != nil {
		return nil, err
	}
	log.Proof = proofOf(w.in)
	log.Count(room)
	copyUp := foresee.CopyUp(final, w.Dir)
	tooSmall := format.Cannot("write", w.Dir.Name, room.Check(copyUp))
	if final.OnlyAdjusts() && (unwritable != nil || tooSmall != nil) && copyUp.Size == 0 {
		return &staged{plan: final, log: log}, obstacles
	}
	return &staged{plan: final, log: log, canLog: true}, problem.Join(obstacles, unwritable, tooSmall)
}

// rehearse is carryOut without the writing.
func (w *workplace) rehearse(old *disk.Dir, build builder) (*plan.Plan, error) {
	s, err := w.stage(nil, old, build)
	if err != nil {
		return nil, err
	}
	return s.plan, nil
}

// carryOut stages and commits what a builder plans. If it fails before the commit, it leaves no trace.
func (w *workplace) carryOut(old *disk.Dir, build builder) (*plan.Plan, error) {
	defer w.work.Unlock()
	if w.isLent {
		if err := workdir.TakeBackLent(w.Dir, "."); err != nil {
			return nil, err
		}
	}
	lost := &stage.Losses{}
	mirrors := stage.NewMirrors(w.Dir, w.work, w.layout, lost)
	s, err := w.stage(stage.InMirrors(mirrors, w.Change.Wanted, w.in.Threads), old, build)
	mirrors.Close()

	defer w.in.Job.Hold()()
	if err == nil {
		err = w.commit(s, lost)
	}
	if _, isComplete := errors.AsType[*problem.CleanupError](err); err != nil && !isComplete {
		_ = w.work.Discard() // the next run clears what is left
		return nil, err
	}
	warnOfLosses(w.in.Job, w.Dir.Name, lost)
	return s.plan, err
}

func (w *workplace) commit(s *staged, lost *stage.Losses) error {
	if len(s.plan.Actions) == 0 { // a run may have been killed just before its end
		return w.work.Clear()
	}
	transaction := commit.New(s.log, w.Dir, w.work, &lost.Times, w.in.Threads)
	defer func() { lost.Metadata = append(lost.Metadata, transaction.LostBits()...) }()
	if !s.canLog {
		return transaction.CommitWithoutLog()
	}
	if err := transaction.Prepare(); err != nil {
		return err
	}
	return transaction.Commit()
}

func warnOfLosses(job *disk.Job, name string, lost *stage.Losses) {
	if len(lost.Metadata) > 0 {
		job.Notify(name, &disk.RightsWarning{Files: slices.Sorted(slices.Values(lost.Metadata))})
	}
	if len(lost.Guards) > 0 {
		job.Notify(name, &disk.GuardWarning{Files: slices.Sorted(slices.Values(lost.Guards))})
	}
	if refused := lost.Times.Refused(); len(refused) > 0 {
		job.Notify(name, &disk.TimeWarning{Files: refused})
	}
}
