package match

import (
	"bytes"

	"rd/format/segment"
	"rd/format/sums"
	"rd/sigfile/index"
)

// A run is a stretch of the new file that the old file has at start+shift.
type run struct {
	start, end, shift     int64
	firstBlock, lastBlock int
}

func (r run) blocks() int64 { return int64(r.lastBlock - r.firstBlock + 1) }

// A position is all that a scanner carries from one offset to the next.
type position struct {
	pos    int64
	shift  int64 // where blocks are predicted: old offset minus new
	member int   // the old member that the current new one seems to be, or noMember
}

const noMember = -1

// A scanner moves through a segment and collects runs. It has the steps; its
// owner says where to start and which step to take.
type scanner struct {
	old  *index.Index
	opts Options

	position
	seg    *segment.Segment
	runs   []run
	misses misses
	lone   loneBlocks

	cursor   index.Cursor
	hasher   sums.Hasher
	verdicts verdicts
	strip    strip
	alarms   alarms
}

func newScanner(old *index.Index, opts Options) *scanner {
	return &scanner{old: old, opts: opts, position: position{member: noMember}}
}

// begin turns to seg. The position and the runs stay as they are.
func (s *scanner) begin(seg *segment.Segment) {
	s.seg = seg
	s.misses = misses{}
	s.lone.reset()
	s.verdicts.reset()
	s.strip.reset()
	s.alarms.reset(seg)
}

// scan calls step until the segment is passed, with the end of the current member.
func (s *scanner) scan(step func(memberEnd int64)) {
	if s.old.Blocks() == 0 { // there is nothing to find
		return
	}
	for _, member := range s.seg.Members {
		if s.pos == member.Start {
			s.enter(member)
		}
		memberEnd := min(member.End, s.seg.DataEnd())
		for s.pos < min(memberEnd, s.seg.End()) {
			step(memberEnd)
		}
	}
}

// enter predicts which old member a new one is: the one with its path, or the
// next in order, unless another has its size and first blocks.
func (s *scanner) enter(member segment.Member) {
	size := member.End - member.Start
	likely, ok := s.samePath(member)
	if !ok {
		likely = s.member + 1
	}
	if likely < s.old.Members() {
		oldSize := s.align(member, likely)
		if b, ok := s.blockHere(); ok && oldSize == size && s.verify(b) {
			return
		}
	}
	if member.End == segment.Unknown {
		return
	}
	if moved, ok := s.old.FindMember(size, s.seg.Data[s.pos-s.seg.Offset:]); ok {
		before := s.position
		s.align(member, moved)
		// One weak sum may well agree by chance, where there are many members of a size.
		if b, ok := s.blockHere(); !ok || b.IsLone() && !s.isThere(b) {
			s.position = before
		}
	}
}

// strongSums returns the strong sums of blocks, trimmed like the old ones. They are
// valid until the next call.
func (s *scanner) strongSums(blocks [][]byte) []sums.Sum {
	strong := s.hasher.Sum(s.old.Strong, blocks)
	for i := range strong {
		s.old.TrimStrong(strong[i][:])
	}
	return strong
}

// samePath returns the old member with the path of a new one.
func (s *scanner) samePath(member segment.Member) (int, bool) {
	if member.Number >= len(s.opts.SamePath) {
		return noMember, false
	}
	oldMember := s.opts.SamePath[member.Number]
	return oldMember, oldMember != noMember
}

// align predicts that a new member is the given old one.
func (s *scanner) align(member segment.Member, oldMember int) (oldSize int64) {
	oldStart, oldSize := s.old.Member(oldMember)
	s.member = oldMember
	s.shift = oldStart - member.Start
	return oldSize
}

// blockFrom returns the first block predicted to start at pos or later.
func (s *scanner) blockFrom(pos int64) (index.Block, bool) {
	return s.old.From(&s.cursor, pos+s.shift)
}

// blockHere returns the block predicted to start at the position.
func (s *scanner) blockHere() (index.Block, bool) {
	b, ok := s.blockFrom(s.pos)
	return b, ok && s.startOf(b) == s.pos
}

// startOf returns where b is predicted in the new file.
func (s *scanner) startOf(b index.Block) int64 { return b.Offset - s.shift }

// nextStop returns how far a search may go: to the next predicted block, or to
// the end of the member or the segment.
func (s *scanner) nextStop(memberEnd int64) int64 {
	stop := min(memberEnd, s.seg.End())
	if b, ok := s.blockFrom(s.pos + 1); ok {
		return min(stop, s.startOf(b))
	}
	return stop
}

// takePredicted takes b, which is predicted at the position, if it is there.
func (s *scanner) takePredicted(b index.Block) bool {
	if !s.verify(b) {
		return false
	}
	s.lookBack(s.pos)
	s.take(b)
	return true
}

// takeRepeat takes the last block once more if the data repeats it, which needs no sums.
func (s *scanner) takeRepeat() bool {
	last := s.lastRun()
	if last == nil || last.end != s.pos || last.shift != s.shift {
		return false
	}
	size := s.old.BlockSize
	previous := s.pos - int64(size)
	if previous < max(last.start, s.seg.Offset) || s.pos+int64(size) > s.seg.DataEnd() {
		return false
	}
	if !bytes.Equal(s.seg.Bytes(previous, size), s.seg.Bytes(s.pos, size)) {
		return false
	}
	b, _ := s.blockFrom(previous)
	if b.Size != size {
		return false
	}
	s.shift -= int64(size)
	s.take(b)
	return true
}

// takeOpening takes the first opening that starts before stop, or else moves to stop.
func (s *scanner) takeOpening(stop, memberEnd int64) {
	found, ok := s.search(stop, memberEnd)
	if !ok {
		s.pos = stop
		return
	}
	s.pos = found.pos
	s.shift = s.old.Numbered(found.block).Offset - found.pos
	s.lookBack(found.pos)
	for range found.blocks {
		b, _ := s.blockFrom(s.pos)
		s.take(b)
	}
}

// lookBack tries the blocks that a new shift predicts just before pos. They may
// be too few, or too short, for a search to have found.
func (s *scanner) lookBack(pos int64) {
	const blocks = 8
	if last := s.lastRun(); last != nil && last.shift == s.shift {
		return
	}
	from := max(s.gapStart(), pos-blocks*int64(s.old.BlockSize))
	for from < pos {
		b, ok := s.blockFrom(from)
		start := s.startOf(b)
		end := start + int64(b.Size)
		if !ok || end > pos || start >= s.seg.End() {
			break
		}
		if s.verify(b) {
			s.take(b)
		}
		from = end
	}
	s.pos = pos
}

// take records b as found at its predicted place, and moves past it.
func (s *scanner) take(b index.Block) {
	start := s.startOf(b)
	s.pos = start + int64(b.Size)
	s.member = b.Member()
	s.add(run{start: start, end: s.pos, shift: s.shift, firstBlock: b.Number, lastBlock: b.Number})
}

func (s *scanner) add(r run) {
	if last := s.lastRun(); last != nil && last.end == r.start && last.shift == r.shift {
		last.end = r.end
		last.lastBlock = r.lastBlock
		return
	}
	s.runs = append(s.runs, r)
}

func (s *scanner) lastRun() *run {
	if len(s.runs) == 0 {
		return nil
	}
	return &s.runs[len(s.runs)-1]
}

// gapStart returns where the unmatched bytes before the position begin.
func (s *scanner) gapStart() int64 {
	if last := s.lastRun(); last != nil {
		return max(last.end, s.seg.Offset)
	}
	return s.seg.Offset
}
