package deflate_test

import (
	"bytes"
	"slices"

	"rd/format/deflate"
	"rd/testdata/disktest"
	"rd/testdata/packtest"
)

type fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

// sample has text, noise, long runs and a table of numbers, so that packers use all their means.
func sample() []byte {
	var table []byte
	for i := range 20_000 {
		table = append(table, byte(i), byte(i>>8), 0, 0, byte(i*i>>11), 0x40, 0, 0)
	}
	return slices.Concat(packtest.Prose(1, 300_000), disktest.Random(1, 70_000), make([]byte, 5000), table, packtest.Prose(2, 99_999))
}

// cut unpacks a stream as far as it is valid, into pieces. Each ends where a step of
// the inflater has reached the number of plain bytes that nextSize gives.
func cut(stream []byte, nextSize func() int) (pieces []deflate.Piece, plain []byte, err error) {
	var f deflate.Inflater
	for stop := deflate.Full; stop != deflate.StreamEnd && stop != deflate.NeedsInput; {
		from := f.Position()
		limit := len(plain) + nextSize()
		for stop = deflate.BlockEnd; stop == deflate.BlockEnd && len(plain) < limit; {
			plain, stop, err = f.Inflate(plain, stream[f.Position().Bit/8:], limit)
		}
		to := f.Position()
		window := min(from.Plain, deflate.WindowSize)
		pieces = append(pieces, deflate.Piece{
			From:   from,
			To:     to,
			Packed: stream[from.Bit/8 : (to.Bit+7)/8],
			Plain:  plain[from.Plain-window:],
			Window: int(window),
		})
	}
	return pieces, plain, err
}

// rebuild makes a recipe for each piece, checks that another builder gets the stream
// from those, and returns them.
func rebuild(t fataler, stream []byte, pieces []deflate.Piece) (recipes [][]byte) {
	t.Helper()
	sharedAnalyzer.Forget()
	var rebuilt []byte
	for i, piece := range pieces {
		recipe, err := sharedAnalyzer.Recipe(nil, piece, 1<<30)
		if err != nil {
			t.Fatalf("piece %d: %v", i, err)
		}
		if rebuilt, err = sharedBuilder.Build(rebuilt, recipe, piece.Plain, piece.Window); err != nil {
			t.Fatalf("building piece %d: %v", i, err)
		}
		recipes = append(recipes, recipe)
	}
	if end := (pieces[len(pieces)-1].To.Bit + 7) / 8; !bytes.Equal(rebuilt, stream[:end]) {
		t.Fatalf("rebuilt %d bytes that are not the stream's %d", len(rebuilt), end)
	}
	return recipes
}

// These are shared, which also shows that nothing of one stream affects the next.
var (
	sharedAnalyzer deflate.Analyzer
	sharedBuilder  deflate.Builder
)
