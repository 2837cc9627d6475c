package stream_test

import (
	"bytes"
	"math"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"rd/format/stream"
	"rd/testdata/disktest"
	"rd/testdata/packtest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var twoCores = stream.Resources{IsParallel: true}

const xzHeaderSize = 12

// content has text, both kinds of code, short repeats, noise and zeros. The golden recipes depend on every byte.
func content() []byte {
	dice := packtest.NewDice(1)
	return slices.Concat(
		packtest.Prose(1, 200_000),
		packtest.Program(packtest.X86, 150, 0),
		dice.Echoes(80_000, 20, 1, 4, 300),
		dice.Noise(140_000, 256),
		packtest.Program(packtest.ARM64, 100, 0),
		make([]byte, 20_000),
		packtest.Prose(1, 30_000),
	)
}

// compress runs a command line that compresses its input, and returns the first stream of the result.
func compress(t *testing.T, line string, plain []byte) (stream.Format, []byte) {
	t.Helper()
	words := strings.Fields(line)
	disktest.Need(t, words[0])
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Stdin = bytes.NewReader(plain)
	file, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	return streamIn(file)
}

func streamIn(file []byte) (stream.Format, []byte) {
	if file[0] == 0xfd {
		return stream.XZ, file[xzHeaderSize:]
	}
	return stream.Zstd, file
}

// A decoded stream is as much of one as is valid.
type decoded struct {
	format        stream.Format
	packed, plain []byte
	cuts          []stream.Position // at its start, and after each block
	isWhole       bool
}

func decode(f stream.Format, src []byte, mostPlain int) decoded {
	d := decoded{format: f, cuts: []stream.Position{{}}}
	decoder := f.NewDecoder()
	for len(d.plain) < mostPlain {
		plain, stop, err := decoder.Decode(d.plain, src[decoder.Position().Bit/8:], mostPlain)
		if err != nil || decoder.Position() == d.cuts[len(d.cuts)-1] {
			break
		}
		d.plain = plain
		d.cuts = append(d.cuts, decoder.Position())
		if d.isWhole = stop == stream.StreamEnd; d.isWhole {
			break
		}
	}
	d.packed = src[:d.cuts[len(d.cuts)-1].Bit/8]
	return d
}

func decodeWhole(t *testing.T, f stream.Format, src, want []byte) decoded {
	t.Helper()
	d := decode(f, src, math.MaxInt32)
	if !d.isWhole || !bytes.Equal(d.plain, want) {
		t.Fatalf("decoded %d bytes of %d, or other ones", len(d.plain), len(want))
	}
	return d
}

// piece returns the stretch between two cuts, with its lookahead.
func (d decoded) piece(from, to int) stream.Piece {
	start, end := d.cuts[from], d.cuts[to]
	return stream.Piece{
		Packed: d.packed[start.Bit/8 : end.Bit/8],
		Plain:  d.plain[start.Plain:min(int(end.Plain)+stream.Lookahead, len(d.plain))],
	}
}

// pieces returns all of the stream, in pieces of at least some size.
func (d decoded) pieces(size int64) (pieces []stream.Piece) {
	from := 0
	for to, cut := range d.cuts {
		if cut.Plain-d.cuts[from].Plain >= size || to == len(d.cuts)-1 && to > from {
			pieces = append(pieces, d.piece(from, to))
			from = to
		}
	}
	return pieces
}

// recipes returns one for each piece, and has rebuilt the piece from it.
func recipes(t *testing.T, f stream.Format, pieces []stream.Piece) (all [][]byte) {
	t.Helper()
	analyzer, builder := f.NewAnalyzer(twoCores), f.NewBuilder(stream.Resources{})
	for i, piece := range pieces {
		recipe, err := analyzer.Recipe(nil, piece, math.MaxInt32)
		if err != nil {
			t.Fatalf("piece %d: %v", i, err)
		}
		if got, err := builder.Build(nil, recipe, piece.Plain, 0); err != nil || !bytes.Equal(got, piece.Packed) {
			t.Fatalf("piece %d comes out wrong: %v", i, err)
		}
		all = append(all, recipe)
	}
	return all
}
