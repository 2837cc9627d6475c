package deflate_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/klauspost/compress/zstd"
)

// Each sample needs one preset: with any other, its compressed recipe is above the limit.
func TestPresets(t *testing.T) {
	encoder, err := zstd.NewWriter(nil, zstd.WithAllLitEntropyCompression(true))
	if err != nil {
		t.Fatal(err)
	}
	for name, limit := range map[string]int{
		"zlib-ng-1": 100,
		"zlib-ng-6": 100,
		"zlib-ng-9": 50,
		"miniz-1":   1600,
		"go-1":      1450, // the preset for zlib-ng 1 gives a shorter recipe, which compresses worse
	} {
		t.Run(name, func(t *testing.T) {
			stream, err := os.ReadFile(filepath.Join("..", "..", "testdata", "compressors", name+".deflate"))
			if err != nil {
				t.Fatal(err)
			}
			pieces, _, err := cut(stream, func() int { return 1 << 20 })
			if err != nil {
				t.Fatal(err)
			}
			recipe := slices.Concat(rebuild(t, stream, pieces)...)
			if size := len(encoder.EncodeAll(recipe, nil)); size > limit {
				t.Errorf("the compressed recipe has %d bytes, want at most %d", size, limit)
			}
		})
	}
}
