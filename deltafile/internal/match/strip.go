package match

import (
	"math/bits"

	"rd/format/segment"
	"rd/sigfile/index"
)

const stripSize = 1024

// A strip is consecutive offsets whose weak sums are rolled and filtered at once.
type strip struct {
	start, end int64
	continues  bool                     // weak also holds the sums at end, not narrowed
	weak       [2][stripSize + 1]uint32 // for each block of an opening
	hits       [stripSize / 64]uint64   // a bit for each offset that passed the filter
	keys       []index.Key              // of the first hits
}

func (t *strip) reset() {
	t.start = 0
	t.end = 0
	t.continues = false
}

func (t *strip) holds(pos int64) bool { return t.start <= pos && pos < t.end }

// roll makes the strip start at pos. No opening starts after lastStart.
func (t *strip) roll(old *index.Index, seg *segment.Segment, pos, lastStart int64) {
	rolled := int(min(stripSize+1, lastStart+1-pos))
	for i := range old.Width {
		data := seg.Bytes(pos+int64(i*old.BlockSize), old.BlockSize+rolled-1)
		if t.continues && pos == t.end {
			t.weak[i][0] = t.weak[i][stripSize]
		} else {
			t.weak[i][0] = old.Weak.Sum(data[:old.BlockSize])
		}
		old.Weak.Roll(t.weak[i][:rolled], data, old.BlockSize)
	}
	size := min(rolled, stripSize)
	t.start = pos
	t.end = pos + int64(size)
	t.continues = rolled > stripSize
	for i := range old.Width {
		old.NarrowAll(t.weak[i][:size])
	}
	old.Filter().Sift(t.hits[:], t.weak[0][:size], t.weak[old.Width-1][:size])
	t.prefetch(old)
}

// prefetch has the index load what the first hits will ask of it.
func (t *strip) prefetch(old *index.Index) {
	const most = 16
	t.keys = t.keys[:0]
	for hit := t.nextHit(t.start); hit < t.end && len(t.keys) < most; hit = t.nextHit(hit + 1) {
		t.keys = append(t.keys, t.key(hit, old.Width))
	}
	old.Prefetch(t.keys)
}

func (t *strip) key(pos int64, width int) index.Key {
	return index.Key{t.weak[0][pos-t.start], t.weak[width-1][pos-t.start]}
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
