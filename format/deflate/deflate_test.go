package deflate_test

import (
	"bytes"
	"compress/flate"
	"errors"
	"io"
	"slices"
	"testing"

	klauspost "github.com/klauspost/compress/flate"
	"pgregory.net/rapid"

	"rd/format/deflate"
	"rd/testdata/disktest"
	"rd/testdata/packtest"
)

// drawStream returns a stream with blocks of all types, some empty, and its content.
func drawStream(t *rapid.T) (stream, plain []byte) {
	var out bytes.Buffer
	level := rapid.IntRange(-2, 9).Draw(t, "level")
	var w interface {
		io.WriteCloser
		Flush() error
	}
	if rapid.Bool().Draw(t, "klauspost") {
		w, _ = klauspost.NewWriter(&out, level)
	} else {
		w, _ = flate.NewWriter(&out, level)
	}
	for i := range rapid.IntRange(0, 6).Draw(t, "writes") {
		size := rapid.OneOf(rapid.IntRange(0, 20), rapid.IntRange(0, 50_000)).Draw(t, "size")
		kinds := [][]byte{packtest.Prose(uint64(i%2), size), disktest.Random(byte(i), size), make([]byte, size)}
		data := kinds[rapid.IntRange(0, len(kinds)-1).Draw(t, "kind")]
		w.Write(data)
		plain = append(plain, data...)
		if rapid.Bool().Draw(t, "flush") {
			w.Flush()
		}
	}
	w.Close()
	return out.Bytes(), plain
}

func TestAnyPiecesRebuildTheStream(t *testing.T) {
	disktest.Seed()
	rapid.Check(t, func(t *rapid.T) {
		stream, want := drawStream(t)
		isWhole := rapid.Bool().Draw(t, "whole")
		if !isWhole {
			stream = stream[:rapid.IntRange(0, len(stream)).Draw(t, "length")]
		}
		sizes := rapid.SliceOfN(rapid.IntRange(1, 30_000), 0, 8).Draw(t, "sizes")
		pieces, plain, err := cut(stream, func() (size int) {
			if len(sizes) == 0 {
				return 1 << 20
			}
			size, sizes = sizes[0], sizes[1:]
			return size
		})
		if err != nil || !bytes.HasPrefix(want, plain) || isWhole && len(plain) < len(want) {
			t.Fatalf("unpacked %d bytes of %d, error %v", len(plain), len(want), err)
		}
		rebuild(t, stream, pieces)
	})
}

func TestInputMayComeInAnySteps(t *testing.T) {
	disktest.Seed()
	rapid.Check(t, func(t *rapid.T) {
		stream, want := drawStream(t)
		step := rapid.IntRange(1, 300).Draw(t, "step")
		var f deflate.Inflater
		var plain []byte
		for have, stop := 0, deflate.NeedsInput; stop != deflate.StreamEnd; {
			if stop == deflate.NeedsInput && have == len(stream) {
				t.Fatalf("wants more than the stream")
			}
			have = min(have+step, len(stream))
			var err error
			if plain, stop, err = f.Inflate(plain, stream[f.Position().Bit/8:have], len(want)+1); err != nil {
				t.Fatalf("%v", err)
			}
		}
		if !bytes.Equal(plain, want) {
			t.Fatalf("unpacked %d bytes of %d", len(plain), len(want))
		}
	})
}

// oddStream has what is valid and no packer writes.
var oddStream = spell(`
	0 00 10110  1000000000000000 0111111111111111  10000110
	0 10  11000100 11111 00000  11000101 00000  0000001 00000  0000000
	0 10  0000000
	1 10  0000000  10101`)

func TestOddStream(t *testing.T) {
	pieces, plain, err := cut(oddStream, func() int { return 1000 })
	if want := bytes.Repeat([]byte("a"), 1+258+258+3); err != nil || !bytes.Equal(plain, want) {
		t.Fatalf("%q, %v", plain, err)
	}
	rebuild(t, oddStream, pieces)
}

func TestInvalidStreams(t *testing.T) {
	for name, bits := range map[string]string{
		"a fourth type of block":   "1 11",
		"sizes that disagree":      "1 00 00000 1000000000000000 1111111111111111",
		"a match before the start": "1 10 10010001 0000001 00001",
		"a length symbol too high": "1 10 10010001 11000110 00000",
		"a distance too high":      "1 10 10010001 0000001 11110",
		"too many codes":           "1 01 00000 00000 0000 100 100 100 100",
		"a repeat of nothing":      "1 01 00000 00000 0000 100 100 000 000 0",
		"a run past the end":       "1 01 00000 00000 0000 000 000 100 100 1 1111111 1 1111111",
	} {
		stream := append(spell(bits), make([]byte, 200)...)
		if _, _, err := cut(stream, func() int { return 1000 }); !errors.Is(err, deflate.ErrInvalid) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestBudget(t *testing.T) {
	stream := packWithGo(sample(), flate.BestSpeed)
	pieces, _, _ := cut(stream, func() int { return 1 << 20 })
	size := len(rebuild(t, stream, pieces)[0])
	for budget, want := range map[int]error{size: nil, size - 1: deflate.ErrTooCostly, 0: deflate.ErrTooCostly} {
		if _, err := new(deflate.Analyzer).Recipe(nil, pieces[0], budget); err != want {
			t.Errorf("budget %d for %d bytes: %v", budget, size, err)
		}
	}
}

func TestRecipeIsProved(t *testing.T) {
	pieces, _, _ := cut(packWithGo(packtest.Prose(1, 5000), 6), func() int { return 1 << 20 })
	piece := pieces[0]
	piece.Plain = slices.Clone(piece.Plain)
	piece.Plain[0] = piece.Plain[1] ^ 1
	if _, err := new(deflate.Analyzer).Recipe(nil, piece, 1<<20); !errors.Is(err, deflate.ErrRecipe) {
		t.Errorf("for plain bytes that are not the stream's: %v", err)
	}
}

func seedStreams() [][]byte {
	streams := [][]byte{oddStream}
	for _, level := range []int{0, 1, 2, 6} {
		streams = append(streams, packWithGo(packtest.Prose(1, 40), level), packWithGo(packtest.Prose(2, 1500), level))
	}
	return streams
}

// Whatever unpacks has a recipe, and whatever compress/flate unpacks comes out the same.
func FuzzInflate(f *testing.F) {
	for _, stream := range seedStreams() {
		f.Add(stream, uint16(700))
	}
	f.Fuzz(func(t *testing.T, stream []byte, size uint16) {
		stream = stream[:min(len(stream), 2000)]
		made := 0
		pieces, plain, err := cut(stream, func() int {
			made++
			return 1 + int(size)<<min(made, 8)>>1
		})
		want, wantErr := io.ReadAll(flate.NewReader(bytes.NewReader(stream)))
		if wantErr == nil && (err != nil || !bytes.Equal(plain, want)) {
			t.Fatalf("unpacked %d bytes of %d, error %v", len(plain), len(want), err)
		}
		rebuild(t, stream, pieces)
	})
}

// No recipe makes a builder panic, or depends on what that built before.
func FuzzRecipe(f *testing.F) {
	for _, stream := range seedStreams() {
		pieces, _, _ := cut(stream, func() int { return 600 })
		for i, recipe := range rebuild(f, stream, pieces) {
			f.Add(recipe, pieces[i].Plain, uint16(pieces[i].Window))
		}
	}
	var other deflate.Builder
	f.Fuzz(func(t *testing.T, recipe, plain []byte, window uint16) {
		size := min(int(window), len(plain), deflate.WindowSize)
		packed, err := sharedBuilder.Build(nil, recipe, plain, size)
		if err != nil {
			return
		}
		if again, err := other.Build(nil, recipe, plain, size); err != nil || !bytes.Equal(packed, again) {
			t.Fatalf("another builder gives other bytes, error %v", err)
		}
	})
}

func BenchmarkStream(b *testing.B) {
	stream := packWithGo(sample(), flate.DefaultCompression)
	whole := func() int { return 1 << 20 }
	pieces, plain, _ := cut(stream, whole)
	recipe := rebuild(b, stream, pieces)[0]
	for name, work := range map[string]func(){
		"inflate": func() { cut(stream, whole) },
		"analyze": func() { sharedAnalyzer.Recipe(nil, pieces[0], len(stream)) },
		"build":   func() { sharedBuilder.Build(nil, recipe, plain, 0) },
	} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(plain)))
			for b.Loop() {
				work()
			}
		})
	}
}
