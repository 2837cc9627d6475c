package match

import (
	"math/bits"

	"rd/format/segment"
	"rd/format/sums"
	"rd/sigfile/index"
)

const (
	stripSize  = 1024 // offsets rolled and filtered at once
	alarmBatch = 16   // candidates hashed at once, after a false alarm
)

// A searcher looks for an opening at every offset.
//
// On some ordinary data the weak sums agree at nearly every offset, and each
// false alarm costs the hashing of a block. So alarms are paid for in offsets:
// once a segment's allowance is spent, the search skips ahead until it has earned
// more. Predicted blocks are still tried, and looking back finds most of the rest.
type searcher struct {
	start, end int64 // the offsets in the strip
	continues  bool  // weak also holds the sums at end
	weak       [2][stripSize + 1]uint32
	hits       [stripSize / 64]uint64
	keys       []index.Key // of the first hits

	resume     int64 // alarms are paid for up to this offset
	wary       bool  // the last candidate was a false alarm
	candidates []candidate
	data       [][]byte
}

type candidate struct {
	pos   int64
	block int
}

func (s *searcher) reset(seg *segment.Segment) {
	s.start, s.end, s.continues, s.wary = 0, 0, false, false
	s.resume = seg.Offset - int64(max(seg.Size, segment.MinSize))
}

// search returns the first opening that starts before stop and lies before end,
// or else stop.
func (m *Matcher) search(stop, end int64) (pos int64, block int, found bool) {
	s, size := &m.searcher, int64(m.Index.BlockSize)
	last := end - int64(m.Index.Width)*size
	limit := min(stop, last+1)
	for pos = max(m.pos, s.resume); pos < limit; pos = max(pos, s.resume) {
		pos = m.collect(pos, limit, last)
		if c, ok := m.confirm(); ok {
			return c.pos, c.block, true
		}
	}
	return stop, 0, false
}

// collect gathers the next few candidates before limit, and returns where it
// stopped. No opening starts after last.
func (m *Matcher) collect(pos, limit, last int64) int64 {
	s, x := &m.searcher, m.Index
	s.candidates = s.candidates[:0]
	var absent index.Key // spares the table when data is constant
	for haveAbsent := false; pos < limit; {
		if pos < s.start || pos >= s.end {
			if skip := m.zerosToSkip(pos, limit); skip > 0 {
				pos += skip
				continue
			}
			m.roll(pos, last)
		}
		if pos = s.nextHit(pos); pos >= min(s.end, limit) {
			continue
		}
		key := s.key(pos, x.Width)
		pos++
		if !haveAbsent || key != absent {
			if block, ok := x.Candidate(key); ok {
				if s.candidates = append(s.candidates, candidate{pos - 1, block}); !s.wary || len(s.candidates) == alarmBatch {
					return pos
				}
				limit = min(limit, s.candidates[0].pos+int64(max(x.BlockSize, stripSize)))
				continue
			}
		}
		absent, haveAbsent = key, true
		m.counters.TagHits++
	}
	return limit
}

// zerosToSkip returns how many offsets from pos start a zero block, which no
// opening of an rd signature does.
func (m *Matcher) zerosToSkip(pos, limit int64) int64 {
	if m.OpenEnded {
		return 0
	}
	size := m.Index.BlockSize
	return int64(sums.LeadingZeros(m.seg.Bytes(pos, int(limit-pos)+size-1)) - size + 1)
}

// roll makes the strip start at pos.
func (m *Matcher) roll(pos, last int64) {
	s, x := &m.searcher, m.Index
	count := int(min(stripSize+1, last+1-pos))
	for i := range x.Width {
		data := m.seg.Bytes(pos+int64(i*x.BlockSize), x.BlockSize+count-1)
		if s.continues && pos == s.end {
			s.weak[i][0] = s.weak[i][stripSize]
		} else {
			s.weak[i][0] = x.Weak.Sum(data[:x.BlockSize])
		}
		x.Weak.Roll(s.weak[i][:count], data, x.BlockSize)
	}
	s.continues, count = count > stripSize, min(count, stripSize)
	s.start, s.end = pos, pos+int64(count)
	x.Filter().Sift(s.hits[:], s.weak[0][:count], s.weak[x.Width-1][:count])

	s.keys = s.keys[:0]
	for hit := s.nextHit(pos); hit < s.end && len(s.keys) < 16; hit = s.nextHit(hit + 1) {
		s.keys = append(s.keys, s.key(hit, x.Width))
	}
	x.Prefetch(s.keys)
}

func (s *searcher) key(pos int64, width int) index.Key {
	return index.Key{s.weak[0][pos-s.start], s.weak[width-1][pos-s.start]}
}

// nextHit returns the first offset from pos that passed the filter, or the strip's end.
func (s *searcher) nextHit(pos int64) int64 {
	for i := int(pos - s.start); i < stripSize; i = i&^63 + 64 {
		if word := s.hits[i/64] >> (i % 64); word != 0 {
			return s.start + int64(i+bits.TrailingZeros64(word))
		}
	}
	return s.end
}

// confirm returns the first candidate whose strong sums agree.
func (m *Matcher) confirm() (candidate, bool) {
	s, x := &m.searcher, m.Index
	s.data = s.data[:0]
	for _, c := range s.candidates {
		for i := range x.Width {
			s.data = append(s.data, m.seg.Bytes(c.pos+int64(i*x.BlockSize), x.BlockSize))
		}
	}
	strong := m.predictor.hasher.Sum(x.Strong, s.data)
	for i, c := range s.candidates {
		if block, ok := x.Opening(c.block, strong[i*x.Width:]); ok {
			s.wary = i > 0
			return candidate{c.pos, block}, true
		}
		if i == 0 { // the lanes hash a batch in the time of one block
			const overhead, offsetsPerByte = 128, 2
			s.resume += offsetsPerByte * int64(x.BlockSize+overhead)
		}
		s.wary = true
		m.counters.TagHits++
		m.counters.FalseAlarms++
	}
	return candidate{}, false
}
