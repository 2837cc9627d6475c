package folder

import (
	"slices"

	"lukechampine.com/blake3"

	"rd/deltafile"
	"rd/deltafile/disk"
	"rd/deltafile/internal/journal"
	"rd/deltafile/update/internal/commit"
	"rd/deltafile/update/internal/inputs"
	"rd/deltafile/update/internal/problem"
	"rd/deltafile/update/internal/workdir"
	"rd/format"
	"rd/format/sums"
	"rd/format/tree"
)

// updateOf returns what tells an update from any other.
func updateOf(delta deltafile.Info, keepModes bool) commit.Update {
	hash := blake3.New(len(sums.Digest{}), nil)
	var row format.Fields
	row.Bool(keepModes)
	top := tree.Entry{Path: ".", Mode: delta.Mode, ModTime: delta.ModTime}
	for _, entries := range [][]tree.Entry{{top}, delta.New.Folder.Entries, delta.New.Folder.Nodes} {
		for _, entry := range entries {
			row.Uint(int64(entry.Mode))
			row.Time(entry.ModTime)
			if archive := delta.Archive; archive != nil {
				row.Text(entry.Path)
				row.Text(archive.FirstNames[entry.Path])
				archive.Extras[entry.Path].AppendTo(&row)
			}
			if len(row) >= 64<<10 { // BLAKE3 is fast only on long inputs
				hash.Write(row)
				row = row[:0]
			}
		}
	}
	hash.Write(row)
	return commit.Update{Old: delta.Old.Digest, New: delta.New.Digest, Metadata: sums.Digest(hash.Sum(nil))}
}

// proofOf returns what tells one proved delta from any other, or zeros if no seal is checked.
func proofOf(in *inputs.Inputs) sums.Digest {
	if in.Trust == nil {
		return sums.Digest{}
	}
	return blake3.Sum256([]byte(in.Seal().Message))
}

// readLog returns the log of an unfinished update, or else the marker that an older release has left in its place.
func readLog(work *workdir.Work) (log *commit.Log, marker []byte, _ error) {
	record, name, err := work.ReadLog()
	if err != nil {
		return nil, nil, err
	}
	if !commit.IsLog(record) {
		return nil, record, nil
	}
	if log, err = commit.ParseLog(record); err != nil {
		return nil, nil, format.Blame(name, err)
	}
	return log, nil, nil
}

// readUpdate returns the unfinished update of a folder. An older release's has no digest of metadata.
func readUpdate(work *workdir.Work) (update commit.Update, _ error) {
	log, marker, err := readLog(work)
	if err != nil {
		return update, err
	}
	if log == nil {
		update.Old, update.New = journal.Versions(marker).Digests()
		return update, nil
	}
	return log.Update, nil
}

// FindUnfinished returns the number of the delta, among some, with which a folder's unfinished update began.
func FindUnfinished(dir *disk.Dir, work *workdir.Work, deltas []deltafile.Info, keepModes bool) (int, error) {
	update, err := readUpdate(work)
	if err != nil {
		return 0, err
	}
	isSame := func(delta deltafile.Info) bool { return updateOf(delta, keepModes) == update }
	hasContent := func(delta deltafile.Info) bool {
		return delta.Old.Digest == update.Old && delta.New.Digest == update.New
	}
	for _, isOwn := range []func(deltafile.Info) bool{isSame, hasContent} {
		if i := slices.IndexFunc(deltas, isOwn); i >= 0 {
			return i, nil
		}
	}
	return 0, format.Blame(dir.Name, problem.ErrOtherUpdate)
}

// UnfinishedVersions reports whether the old folder has an unfinished update, and returns its digests.
// A work folder that cannot be read counts as one, and comes with the error.
func UnfinishedVersions(in *inputs.Inputs) (from, to sums.Digest, isUnfinished bool, _ error) {
	dir, err := in.Job.OpenDir(in.Old)
	if err != nil {
		return from, to, false, err
	}
	work, err := workdir.Open(dir)
	if err != nil || work.Phase() == workdir.Idle {
		return from, to, work.Phase() != workdir.Idle, err
	}
	update, err := readUpdate(work)
	return update.Old, update.New, true, err
}
