package match

import (
	"rd/format/segment"
	"rd/sigfile/index"
)

// A Stitcher joins the results of the matchers. The zero value is ready for use.
type Stitcher struct {
	Counters Counters
	m        Matcher
}

// Stitch takes the matcher of the next segment, and returns the runs that cover
// the segment, in order. The first may start before it and the last end after it.
// They are valid until the next call.
func (s *Stitcher) Stitch(guess *Matcher) []Run {
	m, seg := &s.m, guess.seg
	if m.Job == nil {
		m.Job, m.member = guess.Job, -1
	}
	var counted int64
	if last := m.lastRun(); last != nil {
		m.runs = append(m.runs[:0], *last)
		counted = last.blocks()
	}
	m.begin(seg)
	m.guess, m.guessed = guess, guess.runs
	m.scan()
	if m.guess = nil; seg.AtEnd && m.Index.Blocks() > 0 {
		m.matchEnd(seg)
	}

	matches := -counted
	for _, r := range m.runs {
		matches += r.blocks()
	}
	s.Counters.Matches += matches
	s.Counters.TagHits += matches + guess.counters.TagHits
	s.Counters.FalseAlarms += guess.counters.FalseAlarms
	if len(m.runs) > 0 && m.runs[0].End <= seg.Offset {
		return m.runs[1:]
	}
	return m.runs
}

func (r Run) blocks() int64 { return int64(r.last - r.first + 1) }

// guessedRun returns the first run of the guess that ends after pos.
func (m *Matcher) guessedRun() *Run {
	for len(m.guessed) > 0 && m.guessed[0].End <= m.pos {
		m.guessed = m.guessed[1:]
	}
	if len(m.guessed) == 0 {
		return nil
	}
	return &m.guessed[0]
}

// joinAlong joins the guess if that found b where it is predicted.
func (m *Matcher) joinAlong(b index.Block) bool {
	r := m.guessedRun()
	if r == nil || r.Start > m.pos || r.Shift != m.shift {
		return false
	}
	m.join(b.Number)
	return true
}

// followGuess spares a stitcher the search that the guess has made already, and
// reports whether it moved on. If not, it may bring stop closer.
func (m *Matcher) followGuess(stop *int64) bool {
	if m.guess == nil {
		return false
	}
	switch r := m.guessedRun(); {
	case r == nil:
		m.pos = *stop
	case r.Start > m.pos:
		m.pos = min(*stop, r.Start)
	case r.Start == m.pos:
		m.join(r.first)
	default:
		*stop = min(*stop, r.End)
		return false
	}
	return true
}

// join takes over the rest of the guess, from the given block at pos.
func (m *Matcher) join(block int) {
	r := m.guessed[0]
	r.Start, r.first = m.pos, block
	m.shift = r.Shift
	m.lookBack(m.pos)
	m.add(r)
	m.runs = append(m.runs, m.guessed[1:]...)
	m.course, m.guessed = m.guess.course, nil
}

// matchEnd predicts that the new file ends as the old one does.
func (m *Matcher) matchEnd(seg *segment.Segment) {
	x, end := m.Index, seg.DataEnd()
	before := m.course
	defer func() {
		before.pos = max(before.pos, m.gapStart())
		m.course = before
	}()
	if !m.OpenEnded {
		m.shift = x.Size() - end
		m.lookBack(end)
		return
	}
	// The last block may have any length, so try them all.
	b, weak := x.Numbered(x.Blocks()-1), x.Weak.Zeros(0)
	for size, tries := 1, alarmBatch; size < x.BlockSize && end-int64(size) >= m.gapStart() && tries > 0; size++ {
		start := end - int64(size)
		weak = x.Weak.Join(x.Weak.Sum(seg.Bytes(start, 1)), weak, int64(size-1))
		if weak != x.WeakOf(b) || start >= seg.End() {
			continue
		}
		tries--
		if strong := m.predictor.hasher.Sum(x.Strong, [][]byte{seg.Bytes(start, size)}); x.Confirms(b, &strong[0]) {
			b.Size, m.shift = size, b.Offset-start
			m.take(b)
			return
		}
	}
}
