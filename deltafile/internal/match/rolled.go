package match

import (
	"rd/format/segment"
	"rd/sigfile/index"
)

// rolledSums are the weak sums of the blocks that start at some consecutive offsets.
type rolledSums struct {
	start    int64
	narrowed []uint32
	last     uint32 // before it was narrowed
}

func (r *rolledSums) reset() { r.narrowed = r.narrowed[:0] }

func (r *rolledSums) end() int64 { return r.start + int64(len(r.narrowed)) }

// at returns the sum at an offset, if that has been rolled.
func (r *rolledSums) at(offset int64) (weak uint32, ok bool) {
	if offset < r.start || offset >= r.end() {
		return 0, false
	}
	return r.narrowed[offset-r.start], true
}

// between returns the sums from start up to end. They are valid until the next call.
func (r *rolledSums) between(old *index.Index, seg *segment.Segment, start, end int64) []uint32 {
	canGoOn := len(r.narrowed) > 0 && r.start <= start && start <= r.end()
	if !canGoOn {
		r.start = start
		r.last = old.Weak.Sum(seg.Bytes(start, old.BlockSize))
		r.narrowed = append(r.narrowed[:0], old.Narrow(r.last))
	}
	if end > r.end() {
		r.makeRoom(min(start, r.end()-1), end) // rolling goes on from the last
		r.rollTo(old, seg, end)
	}
	return r.narrowed[start-r.start : end-r.start]
}

// makeRoom drops the sums before start, if there is no room for those up to end.
func (r *rolledSums) makeRoom(start, end int64) {
	if end-r.start <= int64(cap(r.narrowed)) {
		return
	}
	kept := r.narrowed[start-r.start:]
	size := int(end - start)
	if roomy := size + max(size/4, 3*stripSize); cap(r.narrowed) < roomy { // so that few are ever moved
		r.narrowed = make([]uint32, 0, roomy)
	}
	r.narrowed = append(r.narrowed[:0], kept...)
	r.start = start
}

func (r *rolledSums) rollTo(old *index.Index, seg *segment.Segment, end int64) {
	from := r.end() - 1
	r.narrowed = r.narrowed[:end-r.start]
	added := r.narrowed[from-r.start:]
	added[0] = r.last
	old.Weak.Roll(added, seg.Bytes(from, len(added)-1+old.BlockSize), old.BlockSize)
	r.last = added[len(added)-1]
	old.NarrowAll(added)
}
