// Package match finds the blocks of an old file in a new one. It knows nothing
// of either file format.
//
// Every segment is matched on its own, in parallel, by a [Matcher] that has to
// guess how the one before it ended. A [Stitcher] then goes through them in order
// and carries the true state into each, only until it falls in step with the
// guess. The result is that of one pass from start to end.
package match

import (
	"bytes"

	"rd/format/segment"
	"rd/sigfile/index"
)

// A Run is a stretch of the new file that the old file has at Start+Shift.
type Run struct {
	Start, End, Shift int64
	first, last       int // block numbers
}

// Counters tell how the search went, in the terms of the rsync report.
type Counters struct {
	Matches     int64 // blocks found
	TagHits     int64 // offsets that passed the first level of the search
	FalseAlarms int64 // offsets where the weak sum agreed and the strong one did not
}

// A Job is what all the matchers of one new file share.
type Job struct {
	Index *index.Index
	// Namesakes holds, for each member of a new folder, the old member with the
	// same path, or -1.
	Namesakes []int
	// OpenEnded says that the length of the last block is unknown, and that zero
	// blocks are indexed like any other, as in rdiff's signatures.
	OpenEnded bool
}

// namesake returns the old member with the path of the given new one.
func (j *Job) namesake(member int) (int, bool) {
	if member < len(j.Namesakes) && j.Namesakes[member] >= 0 {
		return j.Namesakes[member], true
	}
	return 0, false
}

// A course is all that a matcher carries from one offset to the next.
type course struct {
	pos    int64
	shift  int64 // where blocks are predicted: old offset minus new
	member int   // the old member that the current new one seems to be
}

// A Matcher matches one segment at a time. The zero value is ready for use.
type Matcher struct {
	*Job
	course
	seg       *segment.Segment
	runs      []Run
	counters  Counters // those that led to no match
	cursor    index.Cursor
	predictor predictor
	searcher  searcher
	guess     *Matcher // for a stitcher: the parallel result, until it is joined
	guessed   []Run    // the runs of guess not yet passed
}

// Match matches seg, guessing how the segment before it ended.
func (m *Matcher) Match(job *Job, seg *segment.Segment) {
	m.Job, m.course, m.runs = job, course{pos: seg.Offset, member: -1}, m.runs[:0]
	m.begin(seg)
	if old, ok := job.namesake(seg.Members[0].Number); ok {
		m.align(old, seg.Members[0].Start)
	}
	m.scan()
}

func (m *Matcher) begin(seg *segment.Segment) {
	m.seg, m.counters = seg, Counters{}
	m.predictor.reset()
	m.searcher.reset(seg)
}

func (m *Matcher) scan() {
	if m.Index.Blocks() == 0 {
		return
	}
	for _, member := range m.seg.Members {
		if m.pos == member.Start {
			m.enter(member)
		}
		for end := min(member.End, m.seg.DataEnd()); m.pos < min(end, m.seg.End()); {
			m.step(end)
		}
	}
}

// enter predicts which old member a new one is: the one with its name, or the
// next in order, unless another has its size and first blocks.
func (m *Matcher) enter(member segment.Member) {
	size := member.End - member.Start
	old, ok := m.namesake(member.Number)
	if !ok {
		old = m.member + 1
	}
	if old < m.Index.Members() {
		oldSize := m.align(old, member.Start)
		if b, ok := m.blockFrom(m.pos); ok && oldSize == size && m.startOf(b) == m.pos && m.verify(b) {
			return
		}
	}
	if member.End != segment.Unknown {
		if old, ok := m.Index.FindMember(size, m.seg.Data[m.pos-m.seg.Offset:]); ok {
			m.align(old, member.Start)
		}
	}
}

func (m *Matcher) align(oldMember int, newStart int64) (oldSize int64) {
	start, size := m.Index.Member(oldMember)
	m.member, m.shift = oldMember, start-newStart
	return size
}

// blockFrom returns the first block predicted to start at pos or later.
func (m *Matcher) blockFrom(pos int64) (index.Block, bool) {
	return m.Index.From(&m.cursor, pos+m.shift)
}

func (m *Matcher) startOf(b index.Block) int64 { return b.Offset - m.shift }

// step takes the predicted block, or else searches as far as the next
// prediction. The member being matched ends at end.
func (m *Matcher) step(end int64) {
	b, predicted := m.blockFrom(m.pos)
	if predicted && m.startOf(b) == m.pos {
		if m.joinAlong(b) {
			return
		}
		if m.verify(b) {
			m.lookBack(m.pos)
			m.take(b)
			return
		}
		b, predicted = m.blockFrom(m.pos + 1)
	}
	stop := min(end, m.seg.End())
	if predicted {
		stop = min(stop, m.startOf(b))
	}
	if m.repeat() || m.followGuess(&stop) {
		return
	}
	pos, n, found := m.search(stop, end)
	if m.pos = pos; found {
		first := m.Index.Numbered(n)
		m.shift = first.Offset - pos
		m.lookBack(pos)
		for range m.Index.Width {
			b, _ := m.blockFrom(m.pos)
			m.take(b)
		}
	}
}

// take records b as found at its predicted place.
func (m *Matcher) take(b index.Block) {
	start := m.startOf(b)
	m.pos, m.member = start+int64(b.Size), b.Member()
	m.add(Run{start, m.pos, m.shift, b.Number, b.Number})
}

func (m *Matcher) add(r Run) {
	if last := m.lastRun(); last != nil && last.End == r.Start && last.Shift == r.Shift {
		last.End, last.last = r.End, r.last
		return
	}
	m.runs = append(m.runs, r)
}

func (m *Matcher) lastRun() *Run {
	if len(m.runs) == 0 {
		return nil
	}
	return &m.runs[len(m.runs)-1]
}

// gapStart returns where the unmatched bytes before pos begin.
func (m *Matcher) gapStart() int64 {
	if last := m.lastRun(); last != nil {
		return max(last.End, m.seg.Offset)
	}
	return m.seg.Offset
}

// repeat takes the last block once more if the data repeats it, which needs no sums.
func (m *Matcher) repeat() bool {
	size, last := m.Index.BlockSize, m.lastRun()
	if last == nil || last.End != m.pos || last.Shift != m.shift ||
		m.pos-int64(size) < max(last.Start, m.seg.Offset) || m.pos+int64(size) > m.seg.DataEnd() ||
		!bytes.Equal(m.seg.Bytes(m.pos-int64(size), size), m.seg.Bytes(m.pos, size)) {
		return false
	}
	b, _ := m.blockFrom(m.pos - int64(size))
	if b.Size != size {
		return false
	}
	m.shift -= int64(size)
	m.take(b)
	return true
}

// lookBack tries the blocks that a new shift predicts just before pos. They may
// be too few, or too short, for a search to have found.
func (m *Matcher) lookBack(pos int64) {
	const blocks = 8
	if last := m.lastRun(); last != nil && last.Shift == m.shift {
		return
	}
	for from := max(m.gapStart(), pos-blocks*int64(m.Index.BlockSize)); from < pos; {
		b, ok := m.blockFrom(from)
		from = m.startOf(b) + int64(b.Size)
		if !ok || from > pos || m.startOf(b) >= m.seg.End() {
			break
		}
		if m.verify(b) {
			m.take(b)
		}
	}
	m.pos = pos
}
