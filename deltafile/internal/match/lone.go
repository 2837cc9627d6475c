package match

import (
	"iter"
	"slices"

	"rd/format/segment"
	"rd/format/sums"
	"rd/sigfile/index"
)

// loneBlocks are the blocks of a segment that nothing vouches for but their own sums.
// A [vetter] decides whether they count.
type loneBlocks struct {
	runs []run
	// wrong is how many old blocks were compared in vain. Each might have been a false match.
	wrong int64
	// doubts are not counted yet. Where a true block lies, a false one is no risk: the two
	// would overlap, and both be dropped.
	doubts []doubt
}

// A doubt is a place where some old blocks were compared in vain.
type doubt struct {
	segment.Span
	blocks int
}

func (l *loneBlocks) reset() {
	l.runs = l.runs[:0]
	l.wrong = 0
	l.doubts = l.doubts[:0]
}

// add notes that b is at pos.
func (l *loneBlocks) add(b index.Block, pos int64) {
	l.runs = append(l.runs, run{
		start:      pos,
		end:        pos + int64(b.Size),
		shift:      b.Offset - pos,
		firstBlock: b.Number,
		lastBlock:  b.Number,
	})
}

// addDoubt notes a place, unless the latest lone block overlaps it.
func (l *loneBlocks) addDoubt(d doubt) {
	if len(l.runs) == 0 || l.runs[len(l.runs)-1].end <= d.Start {
		l.doubts = append(l.doubts, d)
	}
}

// settleBefore counts the doubts that no block from pos on can overlap.
func (l *loneBlocks) settleBefore(pos int64) {
	settled := 0
	for ; settled < len(l.doubts) && l.doubts[settled].End <= pos; settled++ {
		l.wrong += int64(l.doubts[settled].blocks)
	}
	l.doubts = slices.Delete(l.doubts, 0, settled)
}

// finish settles all doubts, and drops the blocks that overlap each other.
func (l *loneBlocks) finish() {
	l.settleBefore(segment.Unknown)
	slices.SortStableFunc(l.runs, compareStarts)
	var kept []run
	for i, r := range l.runs {
		overlapsEarlier := i > 0 && l.runs[i-1].end > r.start
		overlapsLater := i+1 < len(l.runs) && l.runs[i+1].start < r.end
		if !overlapsEarlier && !overlapsLater {
			kept = append(kept, r)
		}
	}
	l.runs = kept
}

// isolatedAt returns the blocks between zero blocks that may lie at pos. Once they can no
// longer count alone, they are worth hashing only if the next block may bear them out.
func (s *scanner) isolatedAt(pos int64, key index.Key) index.Singles {
	const mostToTry = 4
	alike := s.old.Isolated(key)
	if s.lone.wrong <= allowance(s.old) {
		return alike
	}
	for i := range min(alike.Len(), mostToTry) {
		if s.isBorneOut(alike.Block(i), pos, s.weakAgrees) {
			return alike
		}
	}
	return index.Singles{}
}

// isBorneOut reports whether the block after b, across any zeros, differs from it and
// passes a test where b, lying at pos, predicts it.
func (s *scanner) isBorneOut(b index.Block, pos int64, test func(index.Block) bool) bool {
	before := s.shift
	s.shift = b.Offset - pos
	next, ok := s.blockFrom(pos + 1)
	ok = ok && s.old.WeakOf(next) != s.old.WeakOf(b) && test(next)
	s.shift = before
	return ok
}

// confirmIsolated returns the block between zero blocks that lies at a candidate's
// offset, if the next block, across the zeros, is where that predicts it.
func (s *scanner) confirmIsolated(c candidate, strong *sums.Sum) (n int, ok bool) {
	s.lone.settleBefore(c.pos)
	n, ok = c.isolated.Find(strong)
	if !ok {
		place := segment.Span{Start: c.pos, End: c.pos + int64(s.old.BlockSize)}
		s.lone.addDoubt(doubt{Span: place, blocks: c.isolated.Len()})
		return 0, false
	}
	s.lone.doubts = s.lone.doubts[:0]
	b := s.old.Numbered(n)
	if !s.isBorneOut(b, c.pos, s.verify) {
		s.lone.add(b, c.pos)
		return 0, false
	}
	return n, true
}

// findPages tries every old block wherever a member of the new file has a whole page
// that nothing has matched. Smaller blocks need no such search: a page holds an opening.
func (g *guesser) findPages() {
	size := g.old.BlockSize
	if size < sums.PageSize || g.old.Width == 1 || g.seg.IsBlank {
		return
	}
	var matched segment.Spans
	for _, r := range g.runs {
		matched = matched.Add(r.start, r.end)
	}
	var starts []int64
	var pages [][]byte
	var candidates []index.Singles
	for start := range alignedStarts(g.seg, int64(size)) {
		page := g.seg.Bytes(start, size)
		if matched.SizeWithin(start, start+int64(size)) > 0 || sums.IsZero(page) {
			continue
		}
		if alike := g.old.AllSingles().WithWeak(g.old.WeakSum(page)); alike.Len() > 0 {
			starts = append(starts, start)
			pages = append(pages, page)
			candidates = append(candidates, alike)
		}
	}
	for i, strong := range g.strongSums(pages) {
		if n, ok := candidates[i].Find(&strong); ok {
			g.lone.add(g.old.Numbered(n), starts[i])
		} else {
			g.lone.wrong += int64(candidates[i].Len())
		}
	}
}

// alignedStarts yields where blocks of the given size would lie in seg, if its members were signed.
func alignedStarts(seg *segment.Segment, size int64) iter.Seq[int64] {
	return func(yield func(int64) bool) {
		for _, m := range seg.Members {
			blocksBefore := (max(seg.Offset-m.Start, 0) + size - 1) / size
			for start := m.Start + blocksBefore*size; start+size <= min(m.End, seg.End()); start += size {
				if !yield(start) {
					return
				}
			}
		}
	}
}
