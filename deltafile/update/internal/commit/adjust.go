package commit

import (
	"io/fs"
	"slices"
	"time"

	"rd/deltafile/disk"
	"rd/deltafile/internal/metadata"
	"rd/deltafile/internal/modtime"
	"rd/deltafile/update/internal/snapshot"
	"rd/format/pipeline"
	"rd/format/tree"
)

// An adjuster gives entries their times and metadata.
type adjuster struct {
	dir     *disk.Dir
	times   *modtime.Setter
	threads int
	// lostBits has the entries from which the system took a set-group-id bit.
	lostBits []string
}

// reversed returns the adjustment that takes a back, for an entry that is now at a location.
func (a adjustment) reversed(location string) adjustment {
	a.path = location
	a.before, a.after = a.after, a.before
	return a
}

// restoring returns the adjustments that give the folders among some stamps their modes and times again.
func restoring(stamps []stamp) (adjustments []adjustment) {
	for _, s := range stamps {
		if s.Kind == tree.Folder {
			as := state{mode: s.Mode, time: snapshot.TimeOf(s.ModTime)}
			adjustments = append(adjustments, adjustment{path: s.Path, kind: tree.Folder, before: as, after: as})
		}
	}
	return adjustments
}

func (a *adjustment) setsMode() bool { return a.before.mode != a.after.mode || a.after.metadata != nil }

// explains reports whether a mode is that of either side, but for what a folder's owner may have been lent.
func (a *adjustment) explains(mode fs.FileMode) bool {
	var lent fs.FileMode
	if a.kind == tree.Folder {
		lent = 0o700
	}
	return mode|lent == a.before.mode|lent || mode|lent == a.after.mode|lent
}

// isUntouched reports whether nobody has written to the entry that info describes. Some file systems round times.
func (a *adjustment) isUntouched(info fs.FileInfo) bool {
	const coarsest = 2 * time.Second
	isNear := func(t snapshot.Time) bool { return info.ModTime().Sub(t.Full()).Abs() <= coarsest }
	if tree.KindOf(info) != a.kind || a.kind != tree.File {
		return tree.KindOf(info) == a.kind
	}
	return info.Size() == a.size && (isNear(a.before.time) || isNear(a.after.time))
}

// setTimes leaves the time of a file that has been written meanwhile.
func (j *adjuster) setTimes(adjustments []adjustment) error {
	return pipeline.Each(j.threads, adjustments, func(a *adjustment) error {
		if a.kind != tree.Folder && a.before.time == a.after.time {
			return nil
		}
		info, err := snapshot.Lookup(j.dir, a.path)
		if info == nil || !a.isUntouched(info) || snapshot.TimeOf(info.ModTime()) == a.after.time {
			return err
		}
		return j.times.Set(j.dir.Folder(), a.path, j.dir.Path(a.path), a.after.time.Full())
	})
}

// setMode also takes back the permission to write that a read-only folder was lent.
// With sparesEdit, it leaves a mode that neither side of the adjustment explains.
func (j *adjuster) setMode(a *adjustment, sparesEdit bool) error {
	mayBeLent := a.kind == tree.Folder && a.after.mode&0o200 == 0
	if !a.setsMode() && !mayBeLent {
		return nil
	}
	before, err := snapshot.Lookup(j.dir, a.path)
	if before == nil || tree.KindOf(before) != a.kind {
		return err
	}
	if a.after.metadata != nil {
		return j.setMetadata(a, before)
	}
	if before.Mode().Perm() == a.after.mode || sparesEdit && !a.explains(before.Mode().Perm()) {
		return nil
	}
	if err := j.dir.SetMode(a.path, a.after.mode); err != nil || before.Mode()&fs.ModeSetgid == 0 {
		return err
	}
	after, err := j.dir.Lstat(a.path)
	if err == nil && after.Mode()&fs.ModeSetgid == 0 {
		j.lostBits = append(j.lostBits, j.dir.Path(a.path))
	}
	return err
}

func (j *adjuster) setMetadata(a *adjustment, info fs.FileInfo) error {
	present, err := j.dir.Extra(a.path, info)
	if err != nil {
		return err
	}
	if hasMode := a.kind == tree.Link || info.Mode().Perm() == a.after.mode; hasMode && metadata.Satisfies(present, a.after.metadata) {
		return nil
	}
	return j.dir.SetExtra(a.path, a.after.mode, a.after.metadata)
}

// apply gives a folder its mode after all that it holds, since that may shut rd out.
func (j *adjuster) apply(adjustments []adjustment) error {
	if err := j.setTimes(adjustments); err != nil {
		return err
	}
	for i := range slices.Backward(adjustments) {
		if err := j.setMode(&adjustments[i], false); err != nil {
			return err
		}
	}
	return nil
}

// revert is apply in the opposite order.
func (j *adjuster) revert(adjustments []adjustment) error {
	for i := range adjustments {
		if err := j.setMode(&adjustments[i], true); err != nil {
			return err
		}
	}
	return j.setTimes(adjustments)
}
