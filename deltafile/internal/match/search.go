package match

import (
	"rd/format/segment"
	"rd/format/sums"
	"rd/sigfile/index"
)

// alarmBatch is how many candidates are hashed at once, after a false alarm.
const alarmBatch = 16

// A candidate is an offset that has the weak sums of an opening: the blocks that
// start a run.
type candidate struct {
	pos      int64
	block    int
	blocks   int           // how many it opens with; 0 if no two blocks have its weak sums
	isolated index.Singles // those that have the first, if zeros follow
}

// alarms holds the candidates of a search, and keeps down the cost of false ones.
//
// On some ordinary data the weak sums agree at nearly every offset, and each
// false alarm costs the hashing of a block. So alarms are paid for in offsets:
// once a segment's allowance is spent, the search skips ahead until it has earned
// more. Predicted blocks are still tried, and looking back finds most of the rest.
type alarms struct {
	paidUpTo   int64 // the search may not go on before this offset
	wary       bool  // the last candidate was a false alarm
	candidates []candidate
	data       [][]byte   // the blocks of the candidates
	strong     []sums.Sum // their sums
	offsets    []int64    // of the segment's false alarms
}

func (a *alarms) reset(seg *segment.Segment) {
	allowance := int64(max(seg.Size, segment.MinSize))
	a.paidUpTo = seg.Offset - allowance
	a.wary = false
	a.offsets = a.offsets[:0]
}

// pay charges for the hashing of one block.
func (a *alarms) pay(blockSize int) {
	const overhead, offsetsPerByte = 128, 2
	a.paidUpTo += offsetsPerByte * int64(blockSize+overhead)
}

// search returns the first opening that starts before stop and lies within the member.
func (s *scanner) search(stop, memberEnd int64) (candidate, bool) {
	lastStart := memberEnd - int64(s.old.Width)*int64(s.old.BlockSize)
	limit := min(stop, lastStart+1)
	pos := max(s.pos, s.alarms.paidUpTo)
	for pos < limit {
		pos = s.collect(pos, limit, lastStart)
		if found, ok := s.confirm(); ok {
			return found, true
		}
		pos = max(pos, s.alarms.paidUpTo)
	}
	return candidate{}, false
}

// collect gathers the next few candidates before limit, and returns where it
// stopped. No opening starts after lastStart.
func (s *scanner) collect(pos, limit, lastStart int64) int64 {
	a := &s.alarms
	a.candidates = a.candidates[:0]
	var absent index.Key // spares the table when data is constant
	haveAbsent := false
	for pos < limit {
		if !s.strip.holds(pos) {
			if skip := s.zerosToSkip(pos, limit); skip > 0 {
				pos += skip
				continue
			}
			s.strip.roll(s.old, s.seg, pos, lastStart)
		}
		hit := s.strip.nextHit(pos)
		if hit >= min(s.strip.end, limit) {
			pos = hit
			continue
		}
		pos = hit + 1

		key := s.strip.key(hit)
		if haveAbsent && key == absent {
			s.misses.weak++
			continue
		}
		c := candidate{pos: hit, isolated: s.isolatedAt(hit, key)}
		if block, ok := s.old.Candidate(key); ok {
			c.block = block
			c.blocks = s.old.Width
		} else if c.isolated.Len() == 0 {
			absent = key
			haveAbsent = true
			s.misses.weak++
			continue
		}
		a.candidates = append(a.candidates, c)
		if !a.wary || len(a.candidates) == alarmBatch {
			return pos
		}
		// The first candidate may be true, so do not go far to fill the batch.
		limit = min(limit, a.candidates[0].pos+int64(max(s.old.BlockSize, stripSize)))
	}
	return limit
}

// zerosToSkip returns how many offsets from pos start a zero block, which no
// opening of an rd signature does.
func (s *scanner) zerosToSkip(pos, limit int64) int64 {
	if s.opts.OpenEnded {
		return 0
	}
	if s.seg.IsBlank {
		return limit - pos
	}
	size := s.old.BlockSize
	zeros := sums.LeadingZeros(s.seg.Bytes(pos, int(limit-pos)+size-1))
	return int64(zeros - size + 1)
}

// confirm returns the first candidate whose strong sums agree.
func (s *scanner) confirm() (candidate, bool) {
	a := &s.alarms
	s.hashCandidates()
	for i, c := range a.candidates {
		if found, ok := s.confirmOne(c, a.strong[i*s.old.Width:]); ok {
			a.wary = i > 0
			return found, true
		}
		if i == 0 { // the lanes hash a batch in the time of one block
			a.pay(s.old.BlockSize)
		}
		a.wary = true
		s.misses.strong++
	}
	return candidate{}, false
}

// confirmOne returns the opening that a candidate is, given the strong sums of its blocks.
func (s *scanner) confirmOne(c candidate, strong []sums.Sum) (candidate, bool) {
	if c.blocks > 0 {
		if block, ok := s.old.Opening(c.block, strong); ok {
			return candidate{pos: c.pos, block: block, blocks: c.blocks}, true
		}
		// Two wrong blocks in a row are no risk, but a wrong one beside a true one is.
		if s.old.HalfAgrees(c.block, strong) {
			s.alarms.offsets = append(s.alarms.offsets, c.pos)
		}
	}
	if c.isolated.Len() == 0 {
		return candidate{}, false
	}
	block, ok := s.confirmIsolated(c, &strong[0])
	return candidate{pos: c.pos, block: block, blocks: 1}, ok
}

// hashCandidates notes the strong sums of the blocks of each candidate in turn.
func (s *scanner) hashCandidates() {
	a := &s.alarms
	size := s.old.BlockSize
	a.data = a.data[:0]
	for _, c := range a.candidates {
		for i := range s.old.Width {
			a.data = append(a.data, s.seg.Bytes(c.pos+int64(i*size), size))
		}
	}
	a.strong = append(a.strong[:0], s.strongSums(a.data)...)
}
