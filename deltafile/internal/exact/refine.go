package exact

import (
	"rd/deltafile/internal/op"
	"rd/deltafile/internal/paged"
	"rd/format/segment"
)

// A Refiner works on one segment at a time, on one goroutine.
type Refiner struct {
	scanner  scanner
	shift    int64 // of the last match
	hasShift bool
}

// NewRefiner returns a refiner of what is to be made from o.
func (o *Old) NewRefiner() *Refiner {
	const cacheSize = 2 * mostPages * paged.PageSize // seldom drops a page that is indexed as nearby
	cache := paged.New(o.read, o.size, cacheSize)
	r := &Refiner{}
	r.scanner.old = o
	r.scanner.comparer = &comparer{cache: cache, oldSize: o.size}
	r.scanner.nearby.init(cache, o.size)
	return r
}

// Refine returns better instructions than ops for seg, and about how many fixes they need.
// Every match is a mend, until a differ has looked at it. Seg is likely to go on where
// the last match of those refined since [Refiner.Forget] has left off.
func (r *Refiner) Refine(seg *segment.Segment, ops []op.Op) (refined []op.Op, fixes int, err error) {
	expected := int64(noShift)
	if r.hasShift {
		expected = seg.Offset + r.shift
	}
	refined, fixes, err = r.refine(seg, ops, expected)
	for at, o := range op.Placed(refined) {
		if o.Kind.ReadsOld() {
			r.shift, r.hasShift = o.From-seg.Offset-int64(at), true
		}
	}
	return refined, fixes, err
}

// Forget makes the next result independent of those before.
func (r *Refiner) Forget() { r.hasShift = false }

// refine is Refine, given the shift at which seg is likely to start.
func (r *Refiner) refine(seg *segment.Segment, ops []op.Op, expected int64) (refined []op.Op, fixes int, err error) {
	s := &r.scanner
	s.nearby.reset()
	s.usual = usualChanges{}
	s.recent = s.recent[:0]
	s.expected = expected
	s.fixes = 0

	start := 0
	for at, o := range op.Placed(ops) {
		end := at + int(o.Size)
		switch {
		case o.Kind == op.Copy:
			s.hints = append(s.hints, match{start: at, end: end, shift: o.From - int64(at)})
		case isSettled(o, seg):
			refined = r.appendOps(refined, seg.Data[:at], start)
			refined = append(refined, o)
			start = end
		}
	}
	refined = r.appendOps(refined, seg.Data[:seg.Size], start)
	return op.Avoid(refined, s.old.forbidden), s.fixes, s.cache.Err()
}

// isSettled reports whether an instruction other than a copy cannot be bettered.
func isSettled(o op.Op, seg *segment.Segment) bool {
	const longZeros = 16 << 10 // fewer are not worth parting a match for
	if o.Kind == op.Zeros {
		return int(o.Size) >= min(longZeros, seg.Size)
	}
	return o.Kind != op.Literal
}

// appendOps appends the instructions for data from start on, and uses up the hints.
func (r *Refiner) appendOps(ops []op.Op, data []byte, start int) []op.Op {
	for _, m := range r.scanner.scan(data, start) {
		ops = op.AppendUnmatched(ops, data[start:m.start])
		ops = append(ops, op.Op{Kind: op.Mend, From: m.shift + int64(m.start), Size: int32(m.end - m.start)})
		start = m.end
	}
	r.scanner.passHints(len(data))
	return op.AppendUnmatched(ops, data[start:])
}
