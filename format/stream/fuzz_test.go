package stream_test

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"math"
	"slices"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz/lzma"

	"rd/format/stream"
	"rd/testdata/packtest"
)

const mostFuzzed = 300 << 10

func fuzzInputs() [][]byte {
	dice := packtest.NewDice(1)
	return [][]byte{packtest.Prose(1, 100), packtest.Prose(2, 3000), dice.Echoes(2000, 3, 1, 7), slices.Concat(dice.Noise(300, 256), make([]byte, 3000))}
}

// xzBlock returns a block of some LZMA2 chunks, whose dictionary has the given code.
func xzBlock(dictionary byte, chunks string) []byte {
	header := []byte{2, 0, 0x21, 1, dictionary, 0, 0, 0}
	return append(binary.LittleEndian.AppendUint32(header, crc32.ChecksumIEEE(header)), chunks...)
}

// compare fails unless two decoders agree as far as both have come. Any stream that is valid must have a recipe or be refused one.
func compare(t *testing.T, ours decoded, theirs []byte) {
	if n := min(len(ours.plain), len(theirs)); !bytes.Equal(ours.plain[:n], theirs[:n]) {
		t.Fatal("the decoders differ")
	}
	analyzer, builder := ours.format.NewAnalyzer(stream.Resources{}), ours.format.NewBuilder(stream.Resources{})
	for _, piece := range ours.pieces(1) {
		recipe, err := analyzer.Recipe(nil, piece, math.MaxInt32)
		if err != nil {
			if analyzer.Pass(piece.Packed) != nil || builder.Pass(piece.Packed) != nil {
				t.Fatal("what was decoded cannot be passed")
			}
		} else if got, err := builder.Build(nil, recipe, piece.Plain, 0); err != nil || !bytes.Equal(got, piece.Packed) {
			t.Fatalf("a recipe that was proved fails: %v", err)
		}
	}
}

func FuzzXZ(f *testing.F) {
	const dictionary, dictionaryCode = 1 << 20, 16
	for _, plain := range fuzzInputs() {
		var chunks bytes.Buffer
		w, _ := lzma.Writer2Config{DictCap: dictionary}.NewWriter2(&chunks)
		w.Write(plain)
		w.Flush()
		w.Write(plain[:50])
		w.Close()
		f.Add(chunks.Bytes())
	}
	f.Fuzz(func(t *testing.T, chunks []byte) {
		ours := decode(stream.XZ, xzBlock(dictionaryCode, string(chunks)), mostFuzzed)
		r, _ := lzma.Reader2Config{DictCap: dictionary}.NewReader2(bytes.NewReader(chunks))
		theirs, err := io.ReadAll(io.LimitReader(r, int64(len(ours.plain))+1))
		if ours.isWhole && (err != nil || len(theirs) != len(ours.plain)) {
			t.Fatalf("decoded %d bytes, and the library %d: %v", len(ours.plain), len(theirs), err)
		}
		compare(t, ours, theirs)
	})
}

func FuzzZstd(f *testing.F) {
	for i, plain := range fuzzInputs() {
		f.Add(packtest.Zstd(plain, 1+i))
		var flushed bytes.Buffer
		w, _ := zstd.NewWriter(&flushed, zstd.WithEncoderCRC(false), zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(1<<16))
		for some := range slices.Chunk(plain, 700) {
			w.Write(some)
			w.Flush()
		}
		w.Close()
		f.Add(flushed.Bytes())
	}
	library, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(1<<20), zstd.IgnoreChecksum(true))
	defer library.Close()
	f.Fuzz(func(t *testing.T, frame []byte) {
		ours := decode(stream.Zstd, frame, mostFuzzed)
		library.Reset(bytes.NewReader(frame))
		theirs, _ := io.ReadAll(io.LimitReader(library, mostFuzzed))
		compare(t, ours, theirs)
	})
}

// The headers of xz blocks get past their checksum only with help.
func FuzzXZHeader(f *testing.F) {
	f.Add([]byte{0, 0x21, 1, 0}, packtest.Program(packtest.X86, 1, 0))
	f.Add([]byte{0xc1, 9, 9, 0x04, 0, 0x21, 1, 0}, packtest.Program(packtest.X86, 1, 0))
	f.Add([]byte{1, 0x0a, 4, 0, 1, 0, 0, 0x21, 1, 0}, packtest.Program(packtest.ARM64, 1, 0))
	f.Fuzz(func(t *testing.T, fields, data []byte) {
		block := append([]byte{byte(len(fields)/4 + 1)}, fields...)
		block = append(block, make([]byte, -len(block)&3)...)
		block = binary.LittleEndian.AppendUint32(block, crc32.ChecksumIEEE(block))
		for some := range slices.Chunk(data, 101) {
			block = append(append(block, 1, 0, byte(len(some)-1)), some...)
		}
		compare(t, decode(stream.XZ, append(block, 0), mostFuzzed), nil)
	})
}

// A builder may be given any recipe with any bytes, as when the old version is wrong.
func FuzzBuild(f *testing.F) {
	for i, plain := range fuzzInputs() {
		for _, file := range [][]byte{packtest.XZ(plain, 0), packtest.Zstd(plain, 1+i)} {
			format, packed := streamIn(file)
			for _, piece := range decode(format, packed, mostFuzzed).pieces(pieceSize) {
				recipe, _ := format.NewAnalyzer(stream.Resources{}).Recipe(nil, piece, math.MaxInt32)
				f.Add(format == stream.XZ, recipe, plain, []byte{}, recipe[recipe[0]:])
			}
		}
	}
	builders := map[bool]stream.Builder{true: stream.XZ.NewBuilder(stream.Resources{}), false: stream.Zstd.NewBuilder(stream.Resources{})}
	f.Fuzz(func(t *testing.T, isXZ bool, recipe, plain, passed, nextRecipe []byte) {
		builder := builders[isXZ]
		builder.Reset()
		first, err := builder.Build(nil, recipe, plain, 0)
		if err != nil {
			return
		}
		if builder.Pass(passed) == nil {
			builder.Build(nil, nextRecipe, plain, 0)
		}
		builder.Reset()
		if again, _ := builder.Build(nil, recipe, plain, 0); !bytes.Equal(first, again) {
			t.Fatal("the result depends on the stream before")
		}
	})
}
