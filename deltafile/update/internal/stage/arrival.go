package stage

import (
	"bytes"
	"hash/crc32"
	"slices"

	"rd/deltafile/update/internal/clone"
	"rd/deltafile/update/internal/commit"
	"rd/deltafile/update/internal/content"
	"rd/deltafile/update/internal/snapshot"
	"rd/format"
	"rd/format/tree"
)

// An arrival is a file whose bytes are being received. Nothing is written for as long as those
// equal the start of a file that is present: the one with its path, or one that may move.
type arrival struct {
	receiver *Receiver
	wanted   *tree.Entry
	size     int64 // so far
	crc      uint32

	isSkipped bool
	equal     *snapshot.Entry // that file, or nil
	triedMove bool
	staged    File // nil unless it is being written
	cloner    *clone.Cloner
}

func (r *Receiver) newArrival(wanted *tree.Entry) *arrival {
	a := &arrival{receiver: r, wanted: wanted, isSkipped: r.plan.Differences[wanted.Path] != nil}
	for len(r.present) > 0 && tree.Compare(r.present[0].Path, wanted.Path) < 0 {
		r.present = r.present[1:]
	}
	if len(r.present) > 0 && r.present[0].Path == wanted.Path && r.present[0].Like(wanted) {
		a.equal = &r.present[0]
	}
	return a
}

// isFurtherName reports whether the file will be a hard link, and so is never written.
func (a *arrival) isFurtherName() bool { return a.receiver.firstNames[a.wanted.Path] != "" }

func (a *arrival) write(p []byte) (err error) {
	if !a.isSkipped {
		a.crc = crc32.Update(a.crc, commit.Castagnoli, p)
		err = a.writeUnlessPresent(p)
	}
	a.size += int64(len(p))
	return err
}

func (a *arrival) writeUnlessPresent(p []byte) error {
	r := a.receiver
	if a.staged == nil {
		if isPresent, err := a.findEqual(p); isPresent || err != nil {
			return err
		}
		start := a.equal
		a.equal = nil
		if a.isFurtherName() {
			return nil
		}
		action := r.plan.Write(a.wanted)
		a.cloner = r.stager.sharer.clonerFor(&action, r.old)
		if int64(len(p)) == a.wanted.Size && a.cloner == nil {
			return r.stager.maker.Put(&action, p)
		}
		staged, _, err := r.stager.startCopy(&action, start, a.size)
		if err != nil {
			return err
		}
		a.staged = staged
	}
	if a.cloner == nil {
		_, err := a.staged.Write(p)
		return err
	}
	return a.cloner.Write(a.staged, p, a.size, func(place int) int64 { return r.extents.Guess(r.offset + int64(place)) })
}

// findEqual reports whether a file that is present goes on with p too.
func (a *arrival) findEqual(p []byte) (bool, error) {
	r := a.receiver
	if a.equal != nil {
		isEqual, err := a.goesOnWith(a.equal, p)
		if content.IsDisturbed(err) && r.old.Tolerates && a.equal.Path == a.wanted.Path {
			r.Disturbed[a.wanted.Path] = true
			a.isSkipped = true
			return true, nil
		}
		if isEqual || err != nil {
			return isEqual, err
		}
	}
	if a.triedMove || a.isFurtherName() {
		return false, nil
	}
	a.triedMove = true
	source, err := r.moves.find(a.wanted, r.extents.Guess(r.offset), a.size)
	if source == nil {
		return false, err
	}
	isEqual, err := a.goesOnWith(source, p)
	if isEqual && a.size > 0 {
		isEqual, err = a.startsLikeEqual(source)
	}
	if isEqual {
		a.equal = source
	}
	return isEqual, err
}

// goesOnWith reports whether a file has p where this one has got to. Bytes that have just been
// copied from that very place need not be read again.
func (a *arrival) goesOnWith(file *snapshot.Entry, p []byte) (bool, error) {
	r := a.receiver
	if from, isCopy := r.extents.CopiedFrom(r.offset, int64(len(p))); isCopy {
		if source, offset := r.old.At(from); source == file && offset == a.size {
			return true, nil
		}
	}
	return a.hasAt(file, p, a.size)
}

func (a *arrival) hasAt(file *snapshot.Entry, p []byte, offset int64) (bool, error) {
	r := a.receiver
	r.scratch = slices.Grow(r.scratch[:0], len(p))[:len(p)]
	err := r.stager.old.ReadFile(file.Listed(), r.scratch, offset)
	return err == nil && bytes.Equal(r.scratch, p), err
}

// startsLikeEqual reports whether a file has all that has arrived so far.
func (a *arrival) startsLikeEqual(file *snapshot.Entry) (isEqual bool, _ error) {
	isEqual = true
	err := readInSteps(content.Open(a.receiver.stager.old, a.equal), a.size, func(p []byte, offset int64) (err error) {
		if isEqual {
			isEqual, err = a.hasAt(file, p, offset)
		}
		return err
	})
	return isEqual && err == nil, err
}

// finish takes note of where the file's bytes are.
func (a *arrival) finish() error {
	r := a.receiver
	path := a.wanted.Path
	crcs := r.stager.staging.CRCs
	isInPlace := a.equal != nil && a.equal.Path == path
	if a.isSkipped || isInPlace && !r.isLinked[path] {
		return nil
	}
	crcs[path] = a.crc
	if first, isKnown := crcs[r.firstNames[path]]; isKnown && first != a.crc && !r.old.Tolerates {
		return format.Damagedf("the hard links %q and %q differ", r.firstNames[path], path)
	}
	switch {
	case isInPlace:
	case a.equal != nil:
		r.Sources[path] = a.equal.Path
		r.moves.take(a.equal)
	default:
		r.Sources[path] = ""
	}
	if a.staged == nil {
		return nil
	}
	return a.staged.Finish()
}
