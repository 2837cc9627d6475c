package folder

import (
	"bytes"
	"slices"

	"lukechampine.com/blake3"

	"rd/deltafile"
	"rd/deltafile/disk"
	"rd/deltafile/update/internal/commit"
	"rd/deltafile/update/internal/legacy"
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

// FindUnfinished returns the number of the delta, among some, with which a folder's unfinished update began.
func FindUnfinished(dir *disk.Dir, work *workdir.Work, deltas []deltafile.Info, keepModes bool) (int, error) {
	record, name, err := work.ReadLog()
	if err != nil {
		return 0, err
	}
	isOwn := func(delta deltafile.Info) bool { return bytes.HasPrefix(record, []byte(legacy.Versions(delta))) }
	if commit.IsLog(record) {
		log, err := commit.ParseLog(record)
		if err != nil {
			return 0, format.Blame(name, err)
		}
		if i := slices.IndexFunc(deltas, func(delta deltafile.Info) bool { return updateOf(delta, keepModes) == log.Update }); i >= 0 {
			return i, nil
		}
		isOwn = func(delta deltafile.Info) bool {
			return delta.Old.Digest == log.Update.Old && delta.New.Digest == log.Update.New
		}
	}
	if i := slices.IndexFunc(deltas, isOwn); i >= 0 {
		return i, nil
	}
	return 0, format.Blame(dir.Name, problem.ErrOtherUpdate)
}
