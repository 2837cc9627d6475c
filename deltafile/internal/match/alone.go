package match

import (
	"rd/deltafile/internal/op"
	"rd/format/segment"
)

// A Matcher matches segments that stand alone, such as some of what a deflate stream
// holds. There is nothing to stitch, so its guess is the result.
type Matcher struct {
	source  *Source
	guesser guesser
}

// NewMatcher returns a matcher for one goroutine, whose work counts as the source's.
func (s *Source) NewMatcher() *Matcher {
	m := &Matcher{source: s}
	m.guesser.scanner = newScanner(s.old, Options{})
	return m
}

// Match returns the instructions that cover seg.
func (m *Matcher) Match(seg *segment.Segment) []op.Op {
	m.guesser.guess(seg)
	var blocks int64
	for _, r := range m.guesser.runs {
		blocks += r.blocks()
	}
	m.source.mu.Lock()
	m.source.alone.add(blocks, m.guesser.misses)
	m.source.mu.Unlock()
	// No account can be kept across segments that come in any order, so this one starts empty.
	strict := vetter{old: m.source.old}
	return appendOps(nil, seg, strict.vet(m.guesser.runs, m.guesser.alarms.offsets, &loneBlocks{}))
}

// Around returns where, within two blocks of an offset, seg has the old blocks that a shift predicts.
func (m *Matcher) Around(seg *segment.Segment, offset, shift int64) segment.Spans {
	s := m.guesser.scanner
	s.begin(seg)
	s.shift = shift
	reach := 2 * int64(s.old.BlockSize)
	var found segment.Spans
	b, ok := s.blockFrom(max(offset-reach, seg.Offset))
	for ; ok && s.startOf(b) < offset+reach; b, ok = s.blockFrom(s.startOf(b) + 1) {
		if s.isThere(b) {
			found = found.Add(s.startOf(b), s.startOf(b)+int64(b.Size))
		}
	}
	return found
}
