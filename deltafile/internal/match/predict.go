package match

import "rd/sigfile/index"

// verdicts remembers which of some consecutive blocks are at their predicted
// places. They are checked ahead of the scanner, in batches that fill the vector lanes.
type verdicts struct {
	shift int64
	first int // the block that found[0] is about
	found []bool

	blocks []index.Block // those whose weak sums agree
	data   [][]byte      // what lies at their places
}

func (v *verdicts) reset() {
	v.found = v.found[:0]
	v.blocks = v.blocks[:0]
	v.data = v.data[:0]
}

// verify reports whether b is at its predicted place.
func (s *scanner) verify(b index.Block) bool {
	const firstBatch, laterBatch = 32, 128 // a long run is likely to go on
	v := &s.verdicts
	i := b.Number - v.first
	sameShift := v.shift == s.shift
	if sameShift && i >= 0 && i < len(v.found) {
		return v.found[i]
	}
	if !s.weakAgrees(b) {
		return false
	}
	if sameShift && i == len(v.found) {
		s.gather(b, laterBatch)
	} else {
		s.gather(b, firstBatch)
	}
	strong := s.strongSums(v.data)
	for i, b := range v.blocks {
		found := s.old.Confirms(b, &strong[i])
		v.found[b.Number-v.first] = found
		if !found && !b.IsLone() {
			s.alarms.offsets = append(s.alarms.offsets, s.startOf(b))
		}
	}
	// Where one block opens a run, the search raises the same alarm and counts it.
	if !v.found[0] && s.old.Width > 1 {
		s.misses.strong++
	}
	return v.found[0]
}

// isThere is [scanner.verify] for one block alone.
func (s *scanner) isThere(b index.Block) bool {
	if !s.weakAgrees(b) {
		return false
	}
	strong := s.strongSums([][]byte{s.seg.Bytes(s.startOf(b), b.Size)})
	return s.old.Confirms(b, &strong[0])
}

func (s *scanner) weakAgrees(b index.Block) bool {
	start := s.startOf(b)
	if start+int64(b.Size) > s.seg.DataEnd() {
		return false
	}
	if weak, ok := s.strip.rolled.at(start); ok && b.Size == s.old.BlockSize {
		return weak == s.old.WeakOf(b)
	}
	return s.old.WeakSum(s.seg.Bytes(start, b.Size)) == s.old.WeakOf(b)
}

// gather starts a batch with b and adds the later blocks whose weak sums agree.
// It passes over a few that do not, such as the changed headers in a tar.
func (s *scanner) gather(b index.Block, batchSize int) {
	const patience = 3
	v := &s.verdicts
	v.reset()
	v.shift = s.shift
	v.first = b.Number

	cursor := s.cursor
	passedOver := 0
	for passedOver < patience && len(v.blocks) < batchSize {
		if b.Number == v.first || s.weakAgrees(b) {
			v.blocks = append(v.blocks, b)
			v.data = append(v.data, s.seg.Bytes(s.startOf(b), b.Size))
			passedOver = 0
		} else {
			passedOver++
		}
		v.found = append(v.found, false)

		next, ok := s.old.From(&cursor, b.Offset+int64(b.Size))
		if !ok || s.startOf(next) >= s.seg.End() {
			return
		}
		b = next
	}
}
