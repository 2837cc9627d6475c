package deltafile

import (
	"context"
	"io"

	"lukechampine.com/blake3"

	"rd/format"
	"rd/format/segment"
	"rd/format/sums"
)

// A delta of a folder has a second digest, of only the files that it changes. That verifies them
// on a machine where others have been edited, so that neither the segments' checks nor the
// whole digest can. It is made of a check for each share that such a file has in a segment.

// shareCheck returns the check of a member's share in a segment.
func shareCheck(share []byte, seg *segment.Segment) sums.Check {
	if len(share) == seg.Size {
		return seg.Hash.Check()
	}
	return sums.HashSegment(share, 0).Check()
}

// A shareList has the checks of every member, until it is known which of those change.
type shareList struct {
	ends    []int64 // of the members that are not yet whole
	checks  []byte
	offsets []int // where the checks of each whole member end
}

func (d *Delta) newShareList() *shareList {
	_, ends := d.New.Folder.Members()
	return &shareList{ends: ends}
}

// add takes the next segment.
func (l *shareList) add(seg *segment.Segment) {
	for start := seg.Offset; start < seg.End(); {
		end := min(l.ends[0], seg.End())
		check := shareCheck(seg.Bytes(start, int(end-start)), seg)
		l.checks = append(l.checks, check[:]...)
		if end == l.ends[0] {
			l.offsets = append(l.offsets, len(l.checks))
			l.ends = l.ends[1:]
		}
		start = end
	}
}

// digest returns that of the members which are not the same as before.
func (l *shareList) digest(origins []origin) sums.Digest {
	var changed []byte
	start := 0
	for member, end := range l.offsets {
		if origins[member] != sameAsBefore {
			changed = append(changed, l.checks[start:end]...)
		}
		start = end
	}
	return blake3.Sum256(changed)
}

// ErrNeedsWholeOld is the [format.ErrWrongOld] of a delta that has no digest of the files that it
// changes. Only one of a folder has, in format version 2.
var ErrNeedsWholeOld = format.Errorf(format.ErrWrongOld, "the delta can only be verified whole")

// ApplyChanges is [Delta.Apply] for a folder of which some files are no longer as they were signed.
// Any bytes may stand for those in old. It verifies only the files that [Delta.ChangedFiles] lists, and only
// at the end, so nothing that it writes may be trusted before it has succeeded.
//
// It returns a [*WrongOldError] if those files are made from one that differs.
func (d *Delta) ApplyChanges(ctx context.Context, dst io.Writer, old io.ReaderAt) error {
	if d.New.Folder == nil {
		return ErrNeedsWholeOld
	}
	b := &builder{old: d.measure(old), dst: dst, shares: d.newShareList(), reads: newReadList(d.Info)}
	b.old.mayDiffer = true
	if err := d.buildSegments(ctx, b); err != nil {
		return err
	}
	d.readFiles = b.reads.files(d.origins)
	if ok, err := d.hasChanges(b.shares); ok || err != nil {
		return err
	}
	return &WrongOldError{Want: d.Old, Size: d.Old.Size}
}

// HasChanges is [Delta.IsNew] for only the files that [Delta.ChangedFiles] lists. It reads the delta, unless
// that has been done.
func (d *Delta) HasChanges(ctx context.Context, r io.ReaderAt) (bool, error) {
	if d.New.Folder == nil {
		return false, ErrNeedsWholeOld
	}
	if d.body != nil {
		if _, err := d.Inspect(ctx); err != nil {
			return false, err
		}
	}
	shares := d.newShareList()
	in := segment.Input{At: r, Size: d.New.Size, BlockSize: d.BlockSize, Hash: true}
	_, err := d.hash(ctx, in, func(seg *segment.Segment) error {
		shares.add(seg)
		return nil
	})
	if err != nil {
		return false, err
	}
	return d.hasChanges(shares)
}

func (d *Delta) hasChanges(shares *shareList) (bool, error) {
	switch {
	case len(d.origins) != len(shares.offsets): // an earlier reading has failed
		return false, errConsumed
	case d.changedDigest == sums.Digest{}:
		return false, ErrNeedsWholeOld
	}
	return shares.digest(d.origins) == d.changedDigest, nil
}

// ChangedFiles returns the paths of the files whose content the delta makes anew or moves. It is
// empty until the body has been read.
func (d *Delta) ChangedFiles() map[string]bool {
	changed := map[string]bool{}
	if len(d.origins) == 0 {
		return changed
	}
	files, _ := d.New.Folder.Members()
	for member, file := range files {
		if d.origins[member] != sameAsBefore {
			changed[file.Path] = true
		}
	}
	return changed
}
