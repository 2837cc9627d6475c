package file

import (
	"context"
	"io"
	"path/filepath"
	"slices"

	"rd/deltafile/disk"
	"rd/deltafile/internal/journal"
	"rd/deltafile/internal/volume"
	"rd/deltafile/update/internal/inputs"
	"rd/deltafile/update/internal/problem"
	"rd/format"
	"rd/format/sums"
	"rd/format/tree"
)

// CheckNotHalfWritten returns an [problem.ErrHalfWritten] if a file has a journal beside it, and is neither
// of that journal's two versions.
func CheckNotHalfWritten(file *disk.Input) error {
	beside, found := journal.Beside(file)
	if !found {
		return nil
	}
	if settled, err := beside.IsSettled(context.Background(), file); settled || err != nil {
		return err
	}
	return format.Blame(file.Name(), problem.ErrHalfWritten)
}

// UnfinishedVersions reports whether a journal shows the old version to be half written, and returns that journal's digests.
func UnfinishedVersions(ctx context.Context, in *inputs.Inputs) (from, to sums.Digest, isUnfinished bool) {
	if in.Old.BaseName() == "" {
		return from, to, false
	}
	found, isUnfinished := findJournals(in, volume.IdentityOf(in.Old.Name())).suspect(ctx)
	from, to = found.Versions.Digests()
	return from, to, isUnfinished
}

// removeSettledJournal removes the journal beside an old file that passed [CheckNotHalfWritten]. Once
// the file is replaced, the journal would make it look half written.
func removeSettledJournal(in *inputs.Inputs) error {
	beside, found := journal.Beside(in.Old)
	if !found {
		return nil
	}
	job := &disk.Job{FS: in.Job.FS} // so that the file is closed again before it is replaced
	defer job.Close()
	old, err := job.Open(in.Output)
	if err != nil {
		return err
	}
	file, err := job.OpenOverwrite(old)
	if err != nil {
		return err
	}
	return removeJournals(job, file, []journal.Found{beside})
}

// removeJournals removes journals that their target no longer needs. The target is synced first,
// since the run that wrote it may have been killed before its own sync.
func removeJournals(job *disk.Job, target *disk.Overwrite, journals []journal.Found) error {
	if err := target.Sync(); err != nil {
		return err
	}
	for _, found := range journals {
		if err := job.Remove(found.Path); err != nil {
			return err
		}
	}
	return nil
}

// checkJournalPlace returns an [problem.ErrJournalInClear] if the target is encrypted and its journal would not be.
func checkJournalPlace(target *disk.Input, path string) error {
	if target.IsDevice() {
		return nil
	}
	targetZone, err := volume.ZoneOf(filepath.Dir(target.JournalPath("")))
	if err != nil || !targetZone.IsEncrypted() {
		return format.Cannot("read", target.Name(), err)
	}
	zone, err := volume.ZoneOf(filepath.Dir(path))
	if err == nil && !zone.IsEncrypted() {
		err = problem.ErrJournalInClear
	}
	return format.Cannot("write", path, err)
}

// An openJournal is a journal that is ready to be replayed.
type openJournal struct {
	*journal.Journal
	found journal.Found
	file  *disk.Input
}

func readJournal(job *disk.Job, found journal.Found) (*openJournal, error) {
	file, err := job.Open(found.Path)
	if err != nil {
		return nil, err
	}
	j, err := journal.Read(file)
	if err != nil {
		return nil, format.Blame(found.Path, err)
	}
	found.Trailer = j.Trailer
	return &openJournal{Journal: j, found: found, file: file}, nil
}

// leftJournals are the journals that earlier runs have left, and that may finish a target.
type leftJournals struct {
	in       *inputs.Inputs
	found    []journal.Found
	failures map[string]error // by path, for those that were tried
}

func findJournals(in *inputs.Inputs, target volume.Identity) *leftJournals {
	return &leftJournals{in: in, found: journal.Find(in.Old, target, in.Journal), failures: map[string]error{}}
}

// own returns the journals that belong to the target for certain.
func (l *leftJournals) own() []journal.Found {
	return slices.DeleteFunc(slices.Clone(l.found), func(f journal.Found) bool { return f.Claim != journal.Own })
}

// findFinishing opens the first journal with at least the given claim that makes the new version of
// the target, or returns nil. The delta must be complete.
func (l *leftJournals) findFinishing(ctx context.Context, weakest journal.Claim) *openJournal {
	for _, found := range l.found {
		if found.Claim > weakest || l.failures[found.Path] != nil {
			continue
		}
		if l.failures[found.Path] = l.verify(ctx, found); l.failures[found.Path] != nil {
			continue
		}
		j, err := readJournal(l.in.Job, found)
		if err == nil {
			return j
		}
		l.failures[found.Path] = err
	}
	return nil
}

func (l *leftJournals) verify(ctx context.Context, found journal.Found) error {
	if found.Err != nil {
		return found.Err
	}
	if found.Versions != journalVersions(l.in) {
		return format.Blame(l.in.Old.Name(), problem.ErrOtherOverwrite)
	}
	job := &disk.Job{FS: l.in.Job.FS} // as an input of the update, an unfit journal could not be replaced
	defer job.Close()
	j, err := readJournal(job, found)
	if err != nil {
		return err
	}
	digest, err := j.ResultDigest(ctx, l.in.Old, l.in.Delta.New.Size)
	if err == nil && digest != l.in.Delta.New.Digest {
		return format.Blame(l.in.Old.Name(), problem.ErrJournalUnfit)
	}
	return format.Blame(found.Path, err)
}

// suspect returns the journal which suggests that the target is half written, if there is one.
func (l *leftJournals) suspect(ctx context.Context) (_ journal.Found, ok bool) {
	for _, found := range l.found {
		if found.Claim != journal.Own && (found.Claim != journal.Unclear || !found.HasName) {
			continue
		}
		if l.in.Old.IsDevice() { // its size is not that of a version
			return found, true
		}
		if settled, _ := found.IsSettled(ctx, l.in.Old); !settled {
			return found, true
		}
	}
	return journal.Found{}, false
}

func (l *leftJournals) suggestsMix(ctx context.Context) bool {
	_, ok := l.suspect(ctx)
	return ok
}

// explainFailure returns why the target's journal cannot finish it, or nil if it does not seem half written.
func (l *leftJournals) explainFailure(ctx context.Context) error {
	suspect, _ := l.suspect(ctx)
	return l.failures[suspect.Path]
}

func journalVersions(in *inputs.Inputs) journal.Versions {
	return journal.NewVersions(in.Delta.Old.Digest, in.Delta.New.Digest)
}

// A journalSink counts the space that a new journal takes, and writes it for as long as it fits.
type journalSink struct {
	out    io.Writer // nil if it only counts
	medium disk.Medium
	room   *disk.Room
	freed  int64 // by the journals that are removed first
	size   int64
}

func (s *journalSink) Write(p []byte) (int, error) {
	s.room.AddContent(p, s.size)
	s.size += int64(len(p))
	if s.out == nil || s.checkFits() != nil {
		return len(p), nil
	}
	return s.out.Write(p)
}

func (s *journalSink) checkFits() error {
	if err := checkFileSize(s.medium, s.size); err != nil {
		return err
	}
	return checkWithFreed(s.room, s.freed)
}

// checkWithFreed returns an error unless all that room has counted fits, once some bytes have been freed.
func checkWithFreed(room *disk.Room, freed int64) error {
	return room.Check(disk.Space{Size: -freed, Allocated: -freed})
}

// checkFileSize returns an error if a file system, such as FAT32, cannot hold a file of that size.
func checkFileSize(medium disk.Medium, size int64) error {
	return medium.Refusal("any name", tree.File, size)
}
