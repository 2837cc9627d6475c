package deltafile_test

import (
	"bytes"
	"slices"
	"testing"

	"lukechampine.com/blake3"

	"rd/format"
)

// A forgedPiece is the fields of a delta that takes bytes out of one stored deflate
// block and puts them into another. Like a forgery, it is written from the docs.
type forgedPiece struct {
	old     []byte
	sumSize int
	wideChunk
}

const (
	pieceOld = "header" + "\x01\x05\x00\xfa\xff" + "hello"
	pieceNew = "\x01\x06\x00\xf9\xff" + "hello!"
)

func soundPiece() *forgedPiece {
	const finalAndToEnd = 1<<2 | 1<<4
	recipe := uints(0, 0, 0, 0, 0, 0, 0 /* the settings */, 0, 0, finalAndToEnd, 0, 0)
	return &forgedPiece{
		old: []byte(pieceOld),
		wideChunk: wideChunk{
			inner:        []byte("!"),
			steps:        []byte{repackStep, copyStep, literalStep},
			literalSizes: uints(1),
			sizes:        uints(int64(len(pieceNew)), 5),
			distances:    ints(int64(len(pieceOld))),
			counts:       pieceCounts(0, 0, 6),
			recipes:      recipe,
			declarations: uints(6, 10, int64(len(pieceOld)), 5),
		},
	}
}

func pieceCounts(skip, window, plainSize int64) []byte {
	const recipeSize = 12
	return uints(skip, window, plainSize, recipeSize)
}

// nest puts the piece's instructions inside more pieces.
func (p *forgedPiece) nest(more int) {
	p.steps = slices.Insert(p.steps, 1, bytes.Repeat([]byte{repackStep}, more)...)
	p.sizes = slices.Insert(p.sizes, 1, bytes.Repeat(uints(6), more)...)
	p.counts = append(p.counts, bytes.Repeat(uints(0, 0, 6, 0), more)...)
}

func (p *forgedPiece) bytes() []byte {
	const size = int64(len(pieceNew))
	header := forgery{segmentSize: 1 << 20, headerOldSize: int64(len(p.old)), oldDigest: blake3.Sum256(p.old), headerNewSize: size}
	header.sumSize = p.sumSize
	digest := blake3.Sum256([]byte(pieceNew))

	var out bytes.Buffer
	w := format.NewFrameWriter(&out, format.Delta)
	w.Write(format.HeaderFrame, header.header())
	w.Write(format.WideFrame, p.payload(pieceNew))
	w.End(slices.Concat(uints(size), digest[:], uints(size-1, 1, 0, size, size, size)))
	return out.Bytes()
}

func TestForgedPieces(t *testing.T) {
	if got, err := patch([]byte(pieceOld), soundPiece().bytes()); err != nil || string(got) != pieceNew {
		t.Fatalf("a sound one gives %q, error %v", got, err)
	}
	const oldSize = int64(len(pieceOld))
	// Each stream lies in the one before.
	chain := slices.Concat(uints(6, 10, oldSize, 5), bytes.Repeat(uints(0, 5, 0, 5), 4))
	outsideOldFile := damaged("it declares a stream outside the old file")
	tests := map[string]struct {
		spoil func(*forgedPiece)
		want  sample
	}{
		"too deep":          {func(p *forgedPiece) { p.nest(4) }, badInstructions},
		"too few plain":     {func(p *forgedPiece) { p.counts = pieceCounts(0, 0, 4) }, badInstructions},
		"too many plain":    {func(p *forgedPiece) { p.counts = pieceCounts(0, 0, 7) }, badInstructions},
		"a repeat inside":   {func(p *forgedPiece) { p.steps[1] = repeatStep }, damaged("it repeats what it has not kept")},
		"a spare literal":   {func(p *forgedPiece) { p.inner = []byte("!!") }, badInstructions},
		"a spare recipe":    {func(p *forgedPiece) { p.recipes = append(p.recipes, 0) }, damaged("a frame holds more than it should")},
		"no recipe":         {func(p *forgedPiece) { p.recipes = nil }, damaged("a frame holds less than it should")},
		"a large window":    {func(p *forgedPiece) { p.counts = pieceCounts(0, 1<<15+1, 6) }, pastLimit("a window's size is 32769, past the limit of 32768")},
		"a large piece":     {func(p *forgedPiece) { p.counts = pieceCounts(0, 0, 2<<20+1) }, pastLimit("a piece's size is 2097153, past the limit of 2097152")},
		"undeclared":        {func(p *forgedPiece) { p.declarations = nil }, outsideOld},
		"past the old file": {func(p *forgedPiece) { p.declarations = uints(7, 10, oldSize, 5) }, outsideOldFile},
		"plain in the file": {func(p *forgedPiece) { p.declarations = uints(6, 10, oldSize-1, 6) }, outsideOldFile},
		"inside itself":     {func(p *forgedPiece) { p.declarations = uints(oldSize, 5, oldSize, 5) }, outsideOldFile},
		"out of its stream": {func(p *forgedPiece) { p.declarations = slices.Concat(p.declarations, uints(0, 6, 1, 1)) }, outsideOldFile},
		"declared too deep": {func(p *forgedPiece) { p.declarations = chain }, outsideOldFile},
	}
	for name, test := range tests {
		p := soundPiece()
		test.spoil(p)
		test.want.checkPatch(t, name, p.old, bytes.NewReader(p.bytes()))
	}
}
