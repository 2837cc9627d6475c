package deltafile_test

import (
	"bytes"
	"testing"
)

var notRebuilt = damaged("it does not rebuild the segment at offset 0 as the sender had it")

// A false match is named only where it can be the cause.
func TestWrongPieceFromTheRightOldFile(t *testing.T) {
	const oldSize = int64(len(pieceOld))
	noStream := damaged("it declares a compressed stream that the old version does not have")
	either := failure("ErrFalseMatch",
		"the segment at offset 0 comes out wrong: either recompressing failed, or two different blocks had the same sums")
	copyNothing := func(p *forgedPiece) {
		p.steps = []byte{repackStep, literalStep}
		p.inner = []byte("hello!")
		p.literalSizes = uints(6)
		p.sizes = uints(int64(len(pieceNew)))
		p.distances = nil
	}
	tests := map[string]struct {
		spoil                       func(*forgedPiece)
		withShortSums, withLongSums sample
	}{
		"no stream there":    {func(p *forgedPiece) { p.declarations = uints(5, 10, oldSize, 5) }, noStream, noStream},
		"a stream cut short": {func(p *forgedPiece) { p.declarations = uints(6, 9, oldSize, 5) }, noStream, noStream},
		"a shorter stream":   {func(p *forgedPiece) { p.declarations = uints(6, 10, oldSize, 6) }, noStream, noStream},
		"past its bytes":     {func(p *forgedPiece) { p.counts = pieceCounts(100, 0, 6) }, either, notRebuilt},
		"a wrong recipe":     {func(p *forgedPiece) { p.recipes[0] = 9 }, either, notRebuilt},
		"other bytes":        {func(p *forgedPiece) { p.inner = []byte("?") }, either, notRebuilt},
		"a wrong recipe, and no copy": {
			func(p *forgedPiece) { copyNothing(p); p.recipes[0] = 9 }, notRebuilt, notRebuilt,
		},
		"other bytes, and no copy": {
			func(p *forgedPiece) { copyNothing(p); p.inner[0]++ }, notRebuilt, notRebuilt,
		},
		"a wrong mend": {
			func(p *forgedPiece) {
				p.steps[1] = mendStep
				p.counts = append(p.counts, uints(1)...)
				p.gaps, p.changes = uints(0), ints(1)
			},
			notRebuilt, notRebuilt,
		},
	}
	for name, test := range tests {
		for sumSize, want := range map[int]sample{7: test.withShortSums, 8: test.withLongSums} {
			p := soundPiece()
			p.sumSize = sumSize
			test.spoil(p)
			want.checkPatch(t, name, p.old, bytes.NewReader(p.bytes()))
		}
	}
}

// Only an exact delta has mends, so the length of its sums does not matter.
func TestWrongMendFromTheRightOldFile(t *testing.T) {
	f := soundWide()
	f.sumSize = 2
	f.changes = ints(2)
	notRebuilt.checkPatch(t, "a wrong fix", []byte(wideOld), bytes.NewReader(f.bytes()))
}
