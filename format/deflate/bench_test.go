package deflate_test

import (
	"math"
	"testing"

	"rd/format/deflate"
	"rd/testdata/packtest"
)

func BenchmarkBuild(b *testing.B) {
	for name, plain := range map[string][]byte{"text": packtest.Prose(1, 1<<20), "code": packtest.Program(packtest.X86, 2000, 0)} {
		const gzipHeaderSize = 10
		packed := packtest.Gzip(plain, 6)[gzipHeaderSize:]
		var inflater deflate.Inflater
		for made, stop := []byte(nil), deflate.BlockEnd; stop != deflate.StreamEnd; {
			made, stop, _ = inflater.Inflate(made, packed[inflater.Position().Bit/8:], len(plain)+1)
		}
		recipe, err := new(deflate.Analyzer).Recipe(nil, deflate.Piece{To: inflater.Position(), Packed: packed, Plain: plain}, math.MaxInt32)
		if err != nil {
			b.Fatal(err)
		}
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(plain)))
			var builder deflate.Builder
			for b.Loop() {
				builder.Build(nil, recipe, plain, 0)
			}
		})
	}
}
