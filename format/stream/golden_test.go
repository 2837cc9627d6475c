package stream_test

import (
	"crypto/sha256"
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"rd/format"
	"rd/format/stream"
)

// Each file here has the recipes with which [content] becomes what one compressor made of it, and the digest of that.
// If one fails, deltas that users already have may no longer apply: correct the code, and never the file.
const goldenFolder = "../../testdata/v3/recipes"

var addsGolden = flag.Bool("golden.add", false, "write the golden recipes that are missing")

func (c compressor) goldenFile() string {
	return filepath.Join(goldenFolder, regexp.MustCompile(`\W+`).ReplaceAllString(c.name, "-"))
}

func TestGoldenRecipes(t *testing.T) {
	plain := content()
	for _, c := range compressors {
		if _, err := os.Stat(c.goldenFile()); err != nil && *addsGolden {
			writeGolden(t, c, plain)
		}
	}
	files, _ := filepath.Glob(filepath.Join(goldenFolder, "*"))
	if len(files) < len(compressors) {
		t.Errorf("%d golden files for %d compressors", len(files), len(compressors))
	}
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			t.Parallel()
			checkGolden(t, file, plain)
		})
	}
}

func writeGolden(t *testing.T, c compressor, plain []byte) {
	d := c.decoded(t, plain)
	digest := sha256.Sum256(d.packed)
	file := format.Fields(digest[:])
	file.Uint(int64(d.format))
	pieces := d.pieces(pieceSize)
	for i, recipe := range recipes(t, d.format, pieces) {
		file.Uint(int64(cap(d.plain) - cap(pieces[i].Plain)))
		file.Uint(int64(len(pieces[i].Plain)))
		file.Uint(int64(len(recipe)))
		file.Raw(recipe)
	}
	if err := os.WriteFile(c.goldenFile(), file, 0o644); err != nil {
		t.Fatal(err)
	}
}

func checkGolden(t *testing.T, name string, plain []byte) {
	file, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	p := format.NewParser(file)
	number := func() int { return int(p.Uint("a number", int64(len(plain)))) }
	digest := [sha256.Size]byte(p.Raw(sha256.Size))
	f := stream.Format(number())
	builder := f.NewBuilder(twoCores)
	var packed []byte
	for p.Len() > 0 {
		piece := plain[number():][:number()]
		if packed, err = builder.Build(packed, p.Raw(number()), piece, 0); err != nil {
			t.Fatal(err)
		}
	}
	if sha256.Sum256(packed) != digest {
		t.Fatal("the stream has another digest")
	}
	decodeWhole(t, f, packed, plain)
}
