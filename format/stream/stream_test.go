package stream_test

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"testing"

	"rd/format/stream"
	"rd/testdata/disktest"
	"rd/testdata/packtest"
)

// A compressor is a way to make a stream, with the most that its recipes may take for each 10,000 bytes of it.
type compressor struct {
	name string // a command line, unless there is a function
	most int
	make func(plain []byte) []byte
}

func klauspost(level int) func([]byte) []byte {
	return func(plain []byte) []byte { return packtest.Zstd(plain, level) }
}

var compressors = []compressor{
	{name: "xz -6", most: 5},
	{name: "xz -9e --check=sha256", most: 5},
	{name: "xz -4", most: 5},
	{name: "xz -2", most: 5},
	{name: "xz -0", most: 600},
	{name: "xz --x86 --lzma2", most: 5},
	{name: "xz --arm64=start=4096 --lzma2=lc=2,lp=2,pb=2", most: 5},
	{name: "xz --lzma2=dict=64KiB,lc=4,pb=0", most: 5},
	{name: "7z a -txz -an -mmt1 -si -so", most: 400},
	{name: "zstd -1", most: 80},
	{name: "zstd -3", most: 80},
	{name: "zstd -3 --zstd=wlog=17", most: 300},
	{name: "zstd -5", most: 200},
	{name: "zstd -9", most: 200},
	{name: "zstd -16", most: 200},
	{name: "zstd -19", most: 250},
	{name: "zstd --fast=4", most: 80},
	{name: "klauspost 1", most: 100, make: klauspost(1)},
	{name: "klauspost 2", most: 80, make: klauspost(2)},
	{name: "klauspost 3", most: 900, make: klauspost(3)},
	{name: "klauspost 4", most: 900, make: klauspost(4)},
	{name: "ulikunitz", most: 900, make: func(plain []byte) []byte { return packtest.XZ(plain, 0) }},
}

func (c compressor) decoded(t *testing.T, plain []byte) decoded {
	t.Helper()
	if c.make != nil {
		f, packed := streamIn(c.make(plain))
		return decodeWhole(t, f, packed, plain)
	}
	f, packed := compress(t, c.name, plain)
	return decodeWhole(t, f, packed, plain)
}

const pieceSize = 150_000

func TestRecipesAreSmall(t *testing.T) {
	disktest.SkipIfShort(t)
	plain := content()
	for _, c := range compressors {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			d := c.decoded(t, plain)
			size := len(slices.Concat(recipes(t, d.format, d.pieces(pieceSize))...))
			if share := 10_000 * size / len(d.packed); share > c.most {
				t.Errorf("the recipes take %d bytes for %d, which is %d in 10,000", size, len(d.packed), share)
			}
		})
	}
}

func TestOtherFiltersAreLeftInPlace(t *testing.T) {
	plain := packtest.Prose(1, 50_000)
	f, packed := compress(t, "xz --delta=dist=1 --lzma2", plain)
	filtered := slices.Clone(plain)
	for i := 1; i < len(plain); i++ {
		filtered[i] -= plain[i-1]
	}
	recipes(t, f, decodeWhole(t, f, packed, filtered).pieces(pieceSize))
}

// Bytes that are nearly all opcodes and near distances reach every state of the filter, also across chunks.
func TestCrowdedX86Filter(t *testing.T) {
	dice := packtest.NewDice(1)
	plain := make([]byte, 400_000)
	for i := range plain {
		plain[i] = byte(dice.Pick(0xe8, 0xe9, 0, 0xff, dice.Below(256)))
	}
	f, packed := compress(t, "xz --x86=start=16770000 --lzma2=preset=1", plain)
	recipes(t, f, decodeWhole(t, f, packed, plain).pieces(1))
}

// Both ends must stay in step, whichever pieces are passed, and wherever a recipe has been given up.
func TestAnyPiecesMayBePassed(t *testing.T) {
	plain := content()
	seeds := uint64(3)
	if testing.Short() {
		seeds = 1
	}
	for _, c := range compressors {
		if !slices.ContainsFunc([]string{"--x86", "dict=64", "xz -2", "wlog", "zstd -19", "klauspost 2", "ulikunitz"}, func(s string) bool { return strings.Contains(c.name, s) }) {
			continue
		}
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			d := c.decoded(t, plain)
			analyzer, builder := d.format.NewAnalyzer(stream.Resources{}), d.format.NewBuilder(twoCores)
			for seed := range seeds {
				analyzer.Reset()
				builder.Reset()
				passSome(t, d, analyzer, builder, packtest.NewDice(seed))
			}
		})
	}
}

func passSome(t *testing.T, d decoded, analyzer stream.Analyzer, builder stream.Builder, dice packtest.Dice) {
	for i, piece := range d.pieces(1) {
		if !dice.OneIn(3) {
			budget := dice.Pick(math.MaxInt32, math.MaxInt32, 3)
			recipe, err := analyzer.Recipe(nil, piece, budget)
			if (err == nil) != (budget > 3) {
				t.Fatalf("piece %d, with a budget of %d: %v", i, budget, err)
			}
			if err == nil {
				if got, err := builder.Build(nil, recipe, piece.Plain, 0); err != nil || !bytes.Equal(got, piece.Packed) {
					t.Fatalf("piece %d comes out wrong: %v", i, err)
				}
				continue
			}
		}
		if err := analyzer.Pass(piece.Packed); err != nil {
			t.Fatal(err)
		}
		for some := range slices.Chunk(piece.Packed, dice.Between(3, 9000)) {
			if err := builder.Pass(some); err != nil {
				t.Fatal(err)
			}
		}
	}
}

// The guesses of liblzma depend on all that came before, and must find their way back after a stretch that was passed.
func TestGuessesRecoverAfterPassing(t *testing.T) {
	disktest.SkipIfShort(t)
	d := compressor{name: "xz -6"}.decoded(t, slices.Concat(content(), packtest.NewDice(2).Echoes(1_500_000, 30, 1, 8)))
	analyzer := d.format.NewAnalyzer(twoCores)
	pieces := d.pieces(1)
	if err := analyzer.Pass(pieces[0].Packed); err != nil {
		t.Fatal(err)
	}
	var recipe []byte
	for _, piece := range pieces[1:] {
		recipe, _ = analyzer.Recipe(nil, piece, math.MaxInt32)
	}
	if len(recipe) == 0 || len(recipe) > 20 {
		t.Errorf("the last recipe has %d bytes", len(recipe))
	}
}

func TestRecipeIsRefusedForOtherBytes(t *testing.T) {
	plain := packtest.Prose(1, 20_000)
	other := slices.Clone(plain)
	other[0]++
	for _, file := range [][]byte{packtest.XZ(plain, 0), packtest.Zstd(plain, 2)} {
		f, packed := streamIn(file)
		piece := decodeWhole(t, f, packed, plain).pieces(pieceSize)[0]
		piece.Plain = other
		if _, err := f.NewAnalyzer(stream.Resources{}).Recipe(nil, piece, math.MaxInt32); err == nil {
			t.Errorf("format %d: a recipe was not proved", f)
		}
	}
}

func TestWhatIsNotOpened(t *testing.T) {
	const magic = "\x28\xb5\x2f\xfd"
	const block = "\x1d\x00\x00" + "\x08x\x00" // the last one, compressed: one literal and no sequence
	if d := decode(stream.Zstd, []byte(magic+"\x00\x00"+block), 10); !d.isWhole || string(d.plain) != "x" {
		t.Fatalf("the sound frame gives %q", d.plain)
	}
	for name, frame := range map[string]string{
		"a dictionary":          magic + "\x01\x00\x07" + block,
		"a window of 144 MiB":   magic + "\x00\x89" + block,
		"zeros after the magic": magic + strings.Repeat("\x00", 100),
	} {
		if d := decode(stream.Zstd, []byte(frame), 10); len(d.packed) > 0 {
			t.Errorf("%s: decoded %d bytes", name, len(d.packed))
		}
	}
	if d := decode(stream.XZ, xzBlock(0x1f, "\x01\x00\x00x\x00"), 10); len(d.packed) > 0 {
		t.Error("a dictionary of 192 MiB was opened")
	}
	if d := decode(stream.XZ, xzBlock(0x1e, "\x01\x00\x00x\x00"), 10); !d.isWhole {
		t.Error("a dictionary of 128 MiB was not opened")
	}
}
