package carrier

import (
	"errors"
	"maps"
	"path/filepath"
	"slices"

	"rd/format"
	"rd/format/parity"
	"rd/format/parts"
)

// blame returns the failure of the part that caused err, or err if none did.
func (s *partSet) blame(err error, hasParity bool) error {
	damage, isPastRepair := errors.AsType[*parity.DamageError](err)
	switch {
	case isPastRepair && hasParity:
		return s.blamePastRepair(damage)
	case hasParity || !s.mayExplain(err):
		return err
	}
	flawed := s.judgeAll()
	if len(flawed) == 0 {
		return err
	}
	s.warnOfOthers(flawed[0])
	return flawed[0].flaw
}

// mayExplain reports whether a damaged part could be the cause of err.
func (s *partSet) mayExplain(err error) bool {
	if err == nil || errors.Is(err, ErrMissingPart) {
		return false
	}
	return errors.Is(err, s.firstFlaw) || errors.Is(err, format.ErrDamaged) ||
		errors.Is(err, format.ErrTruncated) || errors.Is(err, format.ErrWrongKind)
}

// judgeAll tests the parts that are at hand, and returns all that are known to have a flaw.
func (s *partSet) judgeAll() []*part {
	for number := 1; number <= s.Count(); number++ {
		if known := s.seen[number]; known != nil && known.isJudged() {
			continue
		}
		if s.find(number) == nil {
			s.seen[number].judge(s.current)
		}
	}
	return s.flawed()
}

// flawed returns, in order, the parts in which a flaw has been seen.
func (s *partSet) flawed() []*part {
	var flawed []*part
	for _, number := range slices.Sorted(maps.Keys(s.seen)) {
		if s.seen[number].flaw != nil {
			flawed = append(flawed, s.seen[number])
		}
	}
	return flawed
}

// blamePastRepair chooses the flawed part with the most bad bytes. A bad cell that
// straddles two parts does not count against one that is sound.
func (s *partSet) blamePastRepair(damage *parity.DamageError) error {
	var culprit *part
	var worst partDamage
	for _, p := range s.judgeAll() {
		if d := p.shareOf(damage.Bad); d.size > worst.size {
			culprit = p
			worst = d
		}
	}
	if culprit == nil {
		return damage
	}
	s.warnOfOthers(culprit)
	return format.Blame(culprit.name, &PastRepairError{Start: worst.start, End: worst.end, Flaw: culprit.flaw})
}

// A partDamage is so many bad bytes, between two offsets in a part's file.
type partDamage struct{ size, start, end int64 }

// shareOf returns what the part holds of some bad stretches of the stream.
func (p *part) shareOf(bad []parity.Stretch) partDamage {
	before := int64(p.label.Number-1) * p.label.Capacity
	var d partDamage
	for _, stretch := range bad {
		start := max(stretch.Start-before, 0)
		end := min(stretch.End-before, p.share())
		if start >= end {
			continue
		}
		if d.size == 0 {
			d.start = parts.LabelSize + start
		}
		d.end = parts.LabelSize + end
		d.size += end - start
	}
	return d
}

// warnOfOthers names the other damaged parts, so that one trip can replace them all.
func (s *partSet) warnOfOthers(culprit *part) {
	if s.reported {
		return
	}
	s.reported = true
	for _, p := range s.flawed() {
		if p != culprit {
			s.opts.warn(p.name, p.flaw)
		}
	}
}

// warnOfRepairs names the damaged parts of a set that has been read to its end.
func (s *partSet) warnOfRepairs() {
	if s.reported {
		return
	}
	s.reported = true
	for _, p := range s.flawed() {
		s.opts.warn(p.name, &RepairedWarning{Flaw: p.flaw})
	}
}

// blameOddOneOut returns err, unless that is about a part of another set, and the
// file that was named is the one that differs from the rest.
func (s *partSet) blameOddOneOut(err error) error {
	if wrong, ok := errors.AsType[*WrongPartError](err); !ok || !wrong.OtherSet {
		return err
	}
	votes := map[parts.Set]int{}
	majority := s.Set
	for _, path := range partPaths(s.dirs, s.base) {
		label, ok := s.opts.labelOf(path)
		if !ok {
			continue
		}
		votes[label.Set]++
		if votes[label.Set] > votes[majority] {
			majority = label.Set
		}
	}
	_, number := parts.SplitName(s.named)
	if votes[s.Set] > 1 || votes[majority] == 1 || number == 0 || number > majority.Count() {
		return err
	}
	return format.Blame(s.named, &WrongPartError{Number: number, Count: majority.Count(), Found: number, OtherSet: true})
}

// blameStick adds what is at hand to the failure to find a part that was asked for.
func (s *partSet) blameStick(failure error) error {
	file, ok := errors.AsType[*format.FileError](failure)
	if _, isMangled := errors.AsType[unusablePart](failure); isMangled || !ok {
		return failure
	}
	wrong := &WrongStickError{Missing: file.Err}
	for _, path := range numberedFiles(s.dirs) {
		label, ok := s.opts.labelOf(path)
		held := HeldPart{Name: filepath.Base(path), Number: label.Number, OtherSet: label.Set != s.Set}
		if ok && !slices.Contains(wrong.Holds, held) {
			wrong.Holds = append(wrong.Holds, held)
		}
	}
	return format.Blame(file.File, wrong)
}
