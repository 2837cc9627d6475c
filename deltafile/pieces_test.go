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
	old          []byte
	frameType    format.FrameType
	skip, window int64
	plainSize    int64
	innerOps     []byte
	literals     string
	recipe       []byte
	recipeSize   int64
	declarations []byte
}

const (
	pieceOld = "header" + "\x01\x05\x00\xfa\xff" + "hello"
	pieceNew = "\x01\x06\x00\xf9\xff" + "hello!"
)

func soundPiece() *forgedPiece {
	const finalAndToEnd = 1<<2 | 1<<4
	recipe := uints(0, 0, 0, 0, 0, 0, 0 /* the settings */, 0, 0, finalAndToEnd, 0, 0)
	return &forgedPiece{
		old:          []byte(pieceOld),
		frameType:    format.PiecesFrame,
		plainSize:    6,
		innerOps:     slices.Concat(copyOp(5, int64(len(pieceOld))), literalOp(1)),
		literals:     "!",
		recipe:       recipe,
		recipeSize:   int64(len(recipe)),
		declarations: uints(6, 10, int64(len(pieceOld)), 5),
	}
}

func repackOp(size, skip, window, plainSize, recipeSize int64) []byte {
	return uints(4*size+3, skip, window, plainSize, recipeSize)
}

func (p *forgedPiece) bytes() []byte {
	const size = int64(len(pieceNew))
	header := forgery{segmentSize: 1 << 20, headerOldSize: int64(len(p.old)), oldDigest: blake3.Sum256(p.old), headerNewSize: size}
	ops := slices.Concat(repackOp(size, p.skip, p.window, p.plainSize, p.recipeSize), p.innerOps)
	digest := blake3.Sum256([]byte(pieceNew))

	var out bytes.Buffer
	w := format.NewFrameWriter(&out, format.Delta)
	w.Write(format.HeaderFrame, header.header())
	w.Write(p.frameType, uints(0), stored(ops), stored(nil), stored(nil),
		stored([]byte(p.literals)), stored(p.recipe), stored(p.declarations), checkOf([]byte(pieceNew)))
	w.End(slices.Concat(uints(size), digest[:], uints(size-1, 1, 0, size, size, size)))
	return out.Bytes()
}

func TestForgedPieces(t *testing.T) {
	if got, err := patch([]byte(pieceOld), soundPiece().bytes()); err != nil || string(got) != pieceNew {
		t.Fatalf("a sound one gives %q, error %v", got, err)
	}
	const oldSize = int64(len(pieceOld))
	nested := func(depth int) []byte {
		return slices.Concat(bytes.Repeat(repackOp(6, 0, 0, 6, 0), depth), soundPiece().innerOps)
	}
	// Each stream lies in the one before.
	chain := slices.Concat(uints(6, 10, oldSize, 5), bytes.Repeat(uints(0, 5, 0, 5), 4))
	outsideOldFile := damaged("it declares a stream outside the old file")
	falseMatch := failure("ErrFalseMatch", "two different blocks had the same sums (a false block match)")
	tests := map[string]struct {
		spoil func(*forgedPiece)
		want  sample
	}{
		"in an older frame":  {func(p *forgedPiece) { p.frameType = format.ChunkFrame }, badInstructions},
		"too deep":           {func(p *forgedPiece) { p.innerOps = nested(4) }, badInstructions},
		"too few plain":      {func(p *forgedPiece) { p.plainSize = 4 }, badInstructions},
		"a spare literal":    {func(p *forgedPiece) { p.literals = "!!" }, badInstructions},
		"a spare recipe":     {func(p *forgedPiece) { p.recipeSize-- }, damaged("a frame holds more than it should")},
		"no recipe":          {func(p *forgedPiece) { p.recipe = nil }, damaged("a frame holds less than it should")},
		"a large window":     {func(p *forgedPiece) { p.window = 1<<15 + 1 }, pastLimit("a window's size is 32769, past the limit of 32768")},
		"a large piece":      {func(p *forgedPiece) { p.plainSize = 2<<20 + 1 }, pastLimit("a piece's size is 2097153, past the limit of 2097152")},
		"undeclared":         {func(p *forgedPiece) { p.declarations = nil }, outsideOld},
		"past the old file":  {func(p *forgedPiece) { p.declarations = uints(7, 10, oldSize, 5) }, outsideOldFile},
		"plain in the file":  {func(p *forgedPiece) { p.declarations = uints(6, 10, oldSize-1, 6) }, outsideOldFile},
		"inside itself":      {func(p *forgedPiece) { p.declarations = uints(oldSize, 5, oldSize, 5) }, outsideOldFile},
		"out of its stream":  {func(p *forgedPiece) { p.declarations = slices.Concat(p.declarations, uints(0, 6, 1, 1)) }, outsideOldFile},
		"declared too deep":  {func(p *forgedPiece) { p.declarations = chain }, outsideOldFile},
		"no stream there":    {func(p *forgedPiece) { p.declarations = uints(5, 10, oldSize, 5) }, falseMatch},
		"a stream cut short": {func(p *forgedPiece) { p.declarations = uints(6, 9, oldSize, 5) }, falseMatch},
		"a shorter stream":   {func(p *forgedPiece) { p.declarations = uints(6, 10, oldSize, 6) }, falseMatch},
		"past its bytes":     {func(p *forgedPiece) { p.skip = 100 }, falseMatch},
		"a wrong recipe":     {func(p *forgedPiece) { p.recipe[0] = 9 }, falseMatch},
	}
	for name, test := range tests {
		p := soundPiece()
		test.spoil(p)
		test.want.checkPatch(t, name, p.old, bytes.NewReader(p.bytes()))
	}
}
