package file

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"

	"rd/deltafile/disk"
	"rd/deltafile/internal/journal"
	"rd/deltafile/internal/volume"
	"rd/deltafile/update/internal/inputs"
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/problem"
	"rd/format"
	"rd/format/tree"
)

// An overwritten target is a file or device that is changed where it lies.
//
// The new version is verified while what differs goes into a journal. That gets its name only once
// it is whole and on the disk. From then on its records can be written again and again, so
// running again finishes the job.
type overwritten struct {
	in       *inputs.Inputs
	old      *oldFile
	file     *disk.Overwrite
	identity volume.Identity
	before   fileMetadata
	journals *leftJournals

	spent     []journal.Found // the journals to remove once the target is the new version
	out       *disk.Output    // for a new journal; nil unless one is to be written
	journal   *openJournal    // the journal to replay; nil if the content needs no change
	isWritten bool            // an earlier run has replayed the journal, and the file can no longer be written
}

func planOverwrite(in *inputs.Inputs, old *oldFile) (*overwritten, error) {
	switch {
	case in.Old.IsDevice() && in.Journal == "":
		return nil, problem.ErrNoJournal
	case !in.Old.IsDevice() && !tree.IsFile(in.Old.Info()):
		return nil, format.Cannot("write", in.Old.Name(), disk.ErrNotRegular)
	}
	file, err := in.Job.OpenOverwrite(in.Old)
	if err != nil {
		return nil, err
	}
	t := &overwritten{in: in, old: old, file: file, identity: volume.IdentityOf(in.Output)}
	t.journals = findJournals(in, t.identity)
	t.spent = t.journals.own()
	t.before, err = readFileMetadata(in.Old)
	return t, err
}

func (t *overwritten) name() string { return t.in.Old.Name() }

// space is only what is sure to be needed. Comparing the two versions finds out the rest.
func (t *overwritten) space() disk.Space { return disk.Space{} }

func (t *overwritten) survey(ctx context.Context) (status, error) {
	status, err := t.findStatus(ctx)
	if err != nil {
		return status, err
	}
	if status == interrupted {
		return status, t.checkResumable(ctx)
	}
	var found []error
	found = append(found, t.checkMetadata())
	if status == outdated {
		found = append(found, t.planJournal())
		found = append(found, t.checkFits())
	}
	// Only reading a delta from a pipe shows whether it changes any content.
	if status == outdated && t.in.Delta.Complete {
		found = append(found, t.file.CheckWritable())
	}
	if status == current && t.changesMetadata() {
		found = append(found, t.checkTargetRoom(disk.NewRoom(t.in.Old.Medium()), 0))
	}
	return status, problem.Join(found...)
}

// findStatus tells how far the update has got. If it was interrupted, it takes up the journal that finishes it.
func (t *overwritten) findStatus(ctx context.Context) (status, error) {
	// Trying the target's own journal first spares two passes over the target.
	if t.in.Delta.Complete && t.resume(ctx, journal.Own) {
		return interrupted, nil
	}
	status, err := t.old.identify(ctx)
	switch {
	case err != nil: // also for a read error: a power cut can leave a sector unreadable
		return t.resumeMix(ctx, err)
	case status == current || isOnlyMetadata(t.in):
		// Any journal but the target's own may be all that can finish an identical twin.
		if t.resume(ctx, journal.Own) {
			return interrupted, nil
		}
		return current, nil
	case t.in.Delta.Old.Size < 0:
		return t.resumeUnknown(ctx)
	}
	return outdated, nil
}

// resumeMix is for a target that is neither version, for the given reason. Any journal may finish it.
func (t *overwritten) resumeMix(ctx context.Context, reason error) (status, error) {
	if len(t.journals.found) == 0 || t.in.Complete(ctx) != nil {
		return outdated, reason
	}
	if t.resume(ctx, journal.Foreign) {
		if used := t.journal.found; used.Claim == journal.Unclear {
			t.spent = append(t.spent, used)
		}
		return interrupted, nil
	}
	return outdated, cmp.Or(context.Cause(ctx), t.journals.explainFailure(ctx), reason)
}

// resumeUnknown is for a delta that cannot tell its old version from a mix, since it was made from
// rdiff's signature. The target may use any journal, but uses up only its own.
func (t *overwritten) resumeUnknown(ctx context.Context) (status, error) {
	// Learning the new version's digest uses up a delta that comes through a pipe.
	isUsedUp := !t.in.Delta.Complete && t.journals.suggestsMix(ctx)
	if isUsedUp {
		if err := t.in.Complete(ctx); err != nil {
			return outdated, err
		}
	}
	if t.in.Delta.Complete && t.resume(ctx, journal.Foreign) {
		return interrupted, nil
	}
	if isUsedUp {
		return outdated, t.journals.explainFailure(ctx)
	}
	return outdated, nil
}

// resume takes up a journal that finishes the target, if there is one with at least the given claim.
func (t *overwritten) resume(ctx context.Context, weakest journal.Claim) bool {
	t.journal = t.journals.findFinishing(ctx, weakest)
	return t.journal != nil
}

// checkResumable passes a file that cannot be written if it has its new content: the update itself
// may have made it read-only.
func (t *overwritten) checkResumable(ctx context.Context) error {
	refusal := t.file.CheckWritable()
	if refusal == nil {
		return t.checkFits()
	}
	if isNew, err := t.in.Delta.IsNew(ctx, t.old.content); !isNew {
		return cmp.Or(err, refusal)
	}
	t.isWritten = true
	return nil
}

func (t *overwritten) checkFits() error {
	needed, size := t.in.Delta.New.Size, t.in.Old.Size()
	switch {
	case !t.in.Old.IsDevice():
		return format.Cannot("write", t.name(), checkFileSize(t.in.Old.Medium(), needed))
	case needed > size:
		return format.Cannot("write", t.name(), &disk.RoomError{Needed: needed, Available: size, IsDevice: true})
	}
	return nil
}

func (t *overwritten) planJournal() (err error) {
	path := journal.FreePath(t.in.Old, t.in.Journal, t.journals.found)
	replacesOwn := slices.ContainsFunc(t.spent, func(f journal.Found) bool { return f.Path == path })
	t.out, err = t.in.Job.PlanOutput(path, disk.OutputOptions{Mode: plan.KnownMode(0o600), Force: replacesOwn})
	if err != nil {
		return err
	}
	return checkJournalPlace(t.in.Old, path)
}

func (t *overwritten) rehearse(ctx context.Context, fill filler) error {
	_, err := t.record(ctx, t.newSink(), fill)
	return err
}

func (t *overwritten) stage(ctx context.Context, fill filler) error {
	sink := t.newSink()
	if t.hasObsoleteJournals() { // their space may be needed
		if err := t.removeSpent(); err != nil {
			return err
		}
	}
	if err := t.out.Create(); err != nil {
		return err
	}
	sink.out = t.out
	changesContent, err := t.record(ctx, sink, fill)
	if err != nil || !changesContent {
		return err
	}
	if len(t.spent) > 0 {
		if err := t.removeSpent(); err != nil {
			return err
		}
	}
	if err := t.in.Job.Commit(); err != nil {
		return err
	}
	written := journal.Found{Path: t.out.Name(), Claim: journal.Own}
	t.spent = []journal.Found{written}
	t.journal, err = readJournal(t.in.Job, written)
	return err
}

// hasObsoleteJournals reports whether the target has journals of its own, though it is proved to be the old version.
func (t *overwritten) hasObsoleteJournals() bool { return len(t.spent) > 0 && t.in.Delta.Old.Size >= 0 }

func (t *overwritten) removeSpent() error {
	spent := t.spent
	t.spent = nil
	return removeJournals(t.in.Job, t.file, spent)
}

func (t *overwritten) newSink() *journalSink {
	sink := &journalSink{medium: t.out.Medium(), room: t.out.Room()}
	sink.room.AddEntry(t.out.Name())
	for _, obsolete := range t.spent {
		if t.hasObsoleteJournals() && filepath.Dir(obsolete.Path) == filepath.Dir(t.out.Name()) {
			sink.freed += obsolete.Size
		}
	}
	return sink
}

// record makes the new version and gives its journal to sink. It finds out whether there is space
// for the journal, and for what the target gains.
func (t *overwritten) record(ctx context.Context, sink *journalSink, fill filler) (changesContent bool, _ error) {
	medium := t.in.Old.Medium()
	sharesSpace := medium.IsSame(sink.medium)
	targetRoom := disk.NewRoom(medium)
	if sharesSpace {
		targetRoom = sink.room
	}
	w := journal.NewWriter(sink, t.in.Old, volume.SectorsOf(t.in.Output))
	w.OnRecord = func(offset, size int64, wasZeros bool) { t.file.CountRoom(targetRoom, offset, size, wasZeros) }
	if err := fill(ctx, w); err != nil {
		return false, err
	}
	wanted := t.wantedMetadata(t.journals.own()...)
	trailer := journal.Trailer{Versions: journalVersions(t.in), Target: t.identity, IsProved: t.in.Trust != nil, Mode: wanted.perm, Metadata: wanted.extra}
	if err := w.Finish(trailer); err != nil {
		return false, err
	}
	if err := sink.checkFits(); err != nil {
		return false, format.Cannot("write", t.out.Name(), err)
	}
	var freed int64
	if sharesSpace {
		freed = sink.freed
	}
	if err := cmp.Or(t.checkFits(), t.checkTargetRoom(targetRoom, freed)); err != nil {
		return false, err
	}
	if !w.HasRecords() && (t.in.Old.IsDevice() || t.in.Old.Size() == t.in.Delta.New.Size) {
		return false, nil
	}
	return true, t.file.CheckWritable()
}

// checkTargetRoom adds what any change to the target takes, and returns an error unless all fits.
func (t *overwritten) checkTargetRoom(room *disk.Room, freed int64) error {
	t.file.CountGrowth(room, t.in.Delta.New.Size)
	return format.Cannot("write", t.name(), checkWithFreed(room, freed))
}

func (t *overwritten) commit(context.Context) error {
	if t.journal == nil {
		return t.changeOnlyMetadata()
	}
	if !t.isWritten {
		if err := t.file.Resize(t.in.Delta.New.Size); err != nil {
			return t.giveUp(err)
		}
	}
	if err := t.replay(); err != nil {
		return &problem.InterruptedError{Err: err}
	}
	return nil
}

// giveUp removes a new journal after a failure that has left the target as it was.
func (t *overwritten) giveUp(failure error) error {
	t.journal.file.Close()
	isUntouched := t.out != nil && t.in.Old.CheckUnchanged() == nil
	if isUntouched && t.before.giveTo(t.file) == nil && t.removeSpent() == nil {
		return failure
	}
	return &problem.InterruptedError{Err: failure}
}

func (t *overwritten) replay() error {
	if !t.isWritten {
		if err := t.journal.Replay(t.file, t.in.Delta.New.Size); err != nil {
			return format.Blame(t.journal.found.Path, err)
		}
	}
	if err := t.setMetadata(t.wantedMetadata(t.journal.found)); err != nil {
		return err
	}
	t.journal.file.Close() // some systems do not remove what is open
	return t.removeSpent()
}

// changeOnlyMetadata needs no journal: it puts the old metadata back if the new cannot be set.
func (t *overwritten) changeOnlyMetadata() error {
	err := t.setMetadata(t.wantedMetadata())
	if err == nil {
		err = t.removeSpent()
	}
	if err != nil && t.before.giveTo(t.file) != nil {
		return &problem.InterruptedError{Err: err}
	}
	return err
}
