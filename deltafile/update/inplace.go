package update

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"sync"

	"rd/deltafile/disk"
	"rd/format"
	"rd/format/tree"
)

// inPlace is a target that is a folder which stays where it is.
//
// What changes is first built and verified in the work folder. From then on a
// marker records the phase and every step can be repeated, so running again
// finishes the job. docs/architecture.md describes the phases.
type inPlace struct {
	*oldFolder
	source  *oldFolder // the old version: the same folder, unless that is a slot
	marker  marker
	hadWork bool   // a work folder was there at the start
	unlock  func() // of the work folder; nil until it is locked
}

func (t *inPlace) work() workFolder { return workFolder{t.dir} }

func (t *inPlace) name() string { return t.dir.Name }

// space counts on all the holes of the new version to be in the files that change.
// Staging finds out the rest.
func (t *inPlace) space() disk.Space {
	delta := t.in.delta
	holes := delta.New.Size - delta.Allocated
	return disk.Space{Size: delta.Rewritten, Allocated: max(delta.Rewritten-holes, 0)}
}

func (t *inPlace) survey(ctx context.Context) (status, error) {
	if resumed, err := t.surveyWork(ctx); resumed || err != nil {
		return interrupted, err
	}
	status, notOld := identify(ctx, t.in.delta, t.oldFolder)
	if notOld != nil && !errors.Is(notOld, format.ErrWrongOld) && !isUnexplained(notOld) {
		return status, notOld
	}
	var found obstacles
	if isUnexplained(notOld) {
		var err error
		status, err = t.surveyLocal(ctx, t.explain(ctx, notOld))
		found.add(err)
	} else {
		found.add(notOld)
		found.add(t.checkNoneSkipped())
	}
	if status == current && t.proof != provedNothing && (t.newModeNeedsCopy() || t.lacksArchive()) {
		status = outdated
		t.proof = unproved
		t.hasNewContent = true
		found.add(t.checkWay())
	}
	if status == current {
		found.add(t.planModesAlone())
	} else if err := t.checkKnownChanges(t.leastSpace()); err != nil {
		found.add(t.completeList(ctx, err))
	}
	return status, found.asError()
}

// leastSpace is space, less all that moving and cloning may save.
func (t *inPlace) leastSpace() disk.Space {
	if t.dir.CanCloneTo(t.dir.Medium()) {
		return disk.Space{}
	}
	space := t.space()
	movable := t.mostMovable()
	return disk.Space{Size: max(space.Size-movable, 0), Allocated: max(space.Allocated-movable, 0)}
}

// fillFromSource is the filler for a dry run within the survey.
func (t *inPlace) fillFromSource(ctx context.Context, dst io.Writer) error {
	_, err := t.source.writeNew(ctx, t.in.connect(dst, io.Discard))
	return err
}

// surveyWork looks at the work folder, and reports whether an update is to be resumed.
func (t *inPlace) surveyWork(ctx context.Context) (resumed bool, err error) {
	if err := t.work().checkClearable(t.in.job); err != nil {
		return false, err
	}
	t.hadWork = t.work().exists()
	t.marker, err = t.work().readMarker()
	if err != nil || t.marker.phase == staging {
		return false, err
	}
	return true, t.checkResumable(ctx)
}

// completeList adds to the obstacles that the listings show those that only a dry
// run does, so that one trip can put them all right.
func (t *inPlace) completeList(ctx context.Context, known error) error {
	if t.proof != provedOld {
		return known
	}
	s, err := t.build(ctx, nil, t.fillFromSource)
	if err != nil {
		return err
	}
	if all := t.checkStaged(s); all != nil {
		return all
	}
	return known
}

func (t *inPlace) rehearse(ctx context.Context, fill filler) error {
	s, err := t.build(ctx, nil, fill)
	if err != nil {
		return err
	}
	return t.checkStaged(s)
}

// build stages what changes in out, or only counts it if out is nil.
func (t *inPlace) build(ctx context.Context, out *disk.Dir, fill filler) (*stager, error) {
	room := t.dir.Room(WorkFolder)
	room.AddFolder(WorkFolder)
	room.AddFolder(stagedFolder)
	room.AddEntry("lock")
	room.AddEntry("marker")
	room.AddGrowth()
	s := newStager(out, t.oldFolder, t.source, room)
	if err := build(ctx, s, fill); err != nil {
		return nil, err
	}
	if err := t.checkStagedAroundLocal(s); err != nil {
		return nil, err
	}
	if err := t.planModes(s); err != nil {
		return nil, err
	}
	room.AddContent([]byte(t.newMarker(s).content()), 0)
	return s, nil
}

func (t *inPlace) newMarker(s *stager) marker {
	m := marker{phase: removing, versions: versionsOf(t.in), modes: s.lateModes, moves: s.moves}
	if t.proof == provedNothing {
		m.local = append([]string{}, sortedPaths(t.local)...)
	}
	return m
}

// stage builds what changes in the work folder, and marks the update as begun.
func (t *inPlace) stage(ctx context.Context, fill filler) error {
	before, err := t.dir.Lstat(".")
	if err != nil {
		return err
	}
	err = t.buildAndMark(ctx, fill)
	if err != nil && !errors.Is(err, disk.ErrBusy) {
		t.leaveNoTrace(before)
	}
	return err
}

func (t *inPlace) buildAndMark(ctx context.Context, fill filler) error {
	if err := t.lockWork(); err != nil {
		return err
	}
	out, err := t.work().startOver()
	if err != nil {
		return err
	}
	s, err := t.build(ctx, out, fill)
	out.Close()
	if err != nil {
		return err
	}
	if err := t.checkStaged(s); err != nil {
		return err
	}
	if err := t.checkStill(ctx); err != nil {
		return err
	}
	t.marker = t.newMarker(s)
	if err := t.work().writeMarker(t.marker); err != nil {
		return err
	}
	if err := t.checkStagedIsWhole(ctx, s); err != nil {
		return err
	}
	s.warnOfLostRights(t.in.job, t.name())
	return t.work().advance(staging, removing)
}

// lockWork makes the work folder if need be, and keeps the runs of other machines out of it.
func (t *inPlace) lockWork() error {
	if t.unlock != nil {
		return nil
	}
	unlock, err := t.work().lock()
	if err != nil {
		return err
	}
	t.unlock = sync.OnceFunc(unlock)
	return nil
}

func (t *inPlace) release() {
	if t.unlock != nil {
		t.unlock()
	}
}

// removeWork unlocks first: a network file system keeps a file that is open.
func (t *inPlace) removeWork() error {
	t.release()
	return t.work().remove()
}

// leaveNoTrace takes back a failed staging, as far as it can. Once the marker has
// its second name, there is no way back.
func (t *inPlace) leaveNoTrace(top fs.FileInfo) {
	if marker, err := t.work().readMarker(); err != nil || marker.phase != staging {
		return
	}
	_ = t.removeWork()
	_ = t.dir.SetTime(".", top.ModTime())
	if top.Mode()&ownerAll != ownerAll {
		_ = t.dir.SetMode(".", top.Mode().Perm())
	}
}

// checkStill returns an error if the folder changed while the update was staged.
func (t *inPlace) checkStill(ctx context.Context) error {
	before := t.present
	if err := t.scan(ctx); err != nil {
		return err
	}
	if t.proof == provedNew {
		return t.checkUntouched(t.in.delta.New.Folder, before)
	}
	if err := t.checkUntouched(t.listed, before); err != nil {
		return err
	}
	return t.checkWay()
}

// checkUntouched returns an error if an entry of the version is no longer as it was present before.
func (t *inPlace) checkUntouched(version, before *tree.Listing) error {
	for entry, was := range tree.Pairs(version, before) {
		if entry != nil && !t.ignored[entry.Path] && !isUntouched(was, t.findPresent(entry.Path)) {
			return format.Cannot("read", t.dir.Path(entry.Path), format.ErrChanged)
		}
	}
	return nil
}

func isUntouched(before, now *tree.Entry) bool {
	if now == nil || !now.Like(before) {
		return false
	}
	return now.Kind != tree.File || now.ModTime.Equal(before.ModTime)
}

// checkStagedIsWhole returns an error if some of what was staged is gone. Where there
// are no locks, another run may have taken it for a dead one's.
func (t *inPlace) checkStagedIsWhole(ctx context.Context, s *stager) error {
	found, err := t.work().listStaged(ctx, t.in.opts.Threads)
	if err != nil {
		return err
	}
	for _, entry := range s.staged {
		_, isMoved := s.moves[entry.Path]
		if have := found.Find(entry.Path); !isMoved && (have == nil || !have.Like(entry)) {
			return format.Cannot("update", t.name(), disk.ErrBusy)
		}
	}
	return nil
}
