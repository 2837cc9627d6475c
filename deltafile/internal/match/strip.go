package match

import (
	"math/bits"

	"rd/format/segment"
	"rd/sigfile/index"
)

const stripSize = 1024

// A strip is consecutive offsets whose weak sums are rolled and filtered at once.
type strip struct {
	start, end  int64
	rolled      rolledSums
	ahead       rolledSums             // for the last blocks, if those are far from the first
	first, last []uint32               // the weak sums of the opening at each offset
	hits        [stripSize / 64]uint64 // a bit for each offset that passed the filter
}

func (t *strip) reset() {
	t.start = 0
	t.end = 0
	t.rolled.reset()
	t.ahead.reset()
}

func (t *strip) holds(pos int64) bool { return t.start <= pos && pos < t.end }

// roll makes the strip start at pos. No opening starts after lastStart.
func (t *strip) roll(old *index.Index, seg *segment.Segment, pos, lastStart int64) {
	t.start = pos
	t.end = min(pos+stripSize, lastStart+1)
	t.rollSums(old, seg)
	old.Filter().Sift(t.hits[:], t.first, t.last)
}

// rollSums sets first and last. A block is the last of one opening and later the first of
// another, so its sum is kept until then, unless that takes much memory.
func (t *strip) rollSums(old *index.Index, seg *segment.Segment) {
	const mostKept = 64 << 10
	toLastBlock := int64(old.Width-1) * int64(old.BlockSize)
	if toLastBlock > mostKept {
		t.first = t.rolled.between(old, seg, t.start, t.end)
		t.last = t.ahead.between(old, seg, t.start+toLastBlock, t.end+toLastBlock)
		return
	}
	weak := t.rolled.between(old, seg, t.start, t.end+toLastBlock)
	t.first = weak[:t.end-t.start]
	t.last = weak[toLastBlock:]
}

func (t *strip) key(pos int64) index.Key {
	return index.Key{t.first[pos-t.start], t.last[pos-t.start]}
}

// nextHit returns the first offset from pos that passed the filter, or the strip's end.
func (t *strip) nextHit(pos int64) int64 {
	for i := int(pos - t.start); i < stripSize; i = i&^63 + 64 {
		if word := t.hits[i/64] >> (i % 64); word != 0 {
			return t.start + int64(i+bits.TrailingZeros64(word))
		}
	}
	return t.end
}
