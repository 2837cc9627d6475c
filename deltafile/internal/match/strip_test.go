package match

import (
	"testing"

	"rd/format/segment"
	"rd/format/sums"
	"rd/sigfile/index"
	"rd/testdata/disktest"
)

// Summing a whole block for each strip would make the search slower the larger the blocks.
func TestStripsRollOnInLittleMemory(t *testing.T) {
	for _, c := range []struct{ blockSize, width int }{{8 << 10, 1}, {8 << 10, 2}, {1 << 20, 1}, {1 << 20, 2}} {
		old := &index.Index{Width: c.width}
		old.Scheme = sums.Scheme{Weak: sums.RabinKarp, BlockSize: c.blockSize}
		seg := &segment.Segment{Data: disktest.Random(1, 3*c.blockSize)}
		const next = stripSize
		wantFirst := old.Weak.Sum(seg.Bytes(next, c.blockSize))
		wantLast := old.Weak.Sum(seg.Bytes(next+int64((c.width-1)*c.blockSize), c.blockSize))

		s := strip{start: 0, end: next}
		s.rollSums(old, seg)
		// Rolling does not read the middle of a block again.
		for block := range c.width {
			seg.Data[block*c.blockSize+c.blockSize/2]++
		}
		s.start = next
		s.end = next + stripSize
		s.rollSums(old, seg)

		if s.first[0] != wantFirst || s.last[0] != wantLast {
			t.Errorf("%+v: the second strip's sums were not rolled on from the first's", c)
		}
		if kept := cap(s.rolled.narrowed) + cap(s.ahead.narrowed); kept > 16<<10 {
			t.Errorf("%+v: there is room for %d sums", c, kept)
		}
	}
}
