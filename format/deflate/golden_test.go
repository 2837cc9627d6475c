package deflate_test

import (
	"bytes"
	"compress/flate"
	"fmt"
	"io"
	"slices"
	"testing"

	"rd/format/deflate"
	"rd/testdata/packtest"
)

// The digests were recorded with commit 8fedac6, which released format 2. The recipes are
// made up, so an Analyzer is free to find better ones.
func TestGolden(t *testing.T) {
	packtest.CheckGolden(t, []packtest.Golden{
		{Name: "shares", Digest: "14ab1907df883e09", Write: buildShares},
		{Name: "padding", Digest: "5d7b6546e0d88aae", Write: buildPadding},
		{Name: "spare bits", Digest: "45d83fa385848f42", Write: buildSpareBits},
		{Name: "corrections", Digest: "ff84d2666f300cf2", Write: buildCorrections},
		{Name: "literal corrections", Digest: "b009c23087be8338", Write: buildLiteralCorrections},
		{Name: "colliding candidates", Digest: "39dbb18d1aed0690", Write: buildCollidingCandidates},
		{Name: "zlib headers", Digest: "3e4a7b22a5a11263", Write: headerStyle(zlibStyle).build},
		{Name: "Go headers", Digest: "1d3d29a2e5d947b0", Write: headerStyle(goStyle).build},
		{Name: "zlib family", Digest: "eaefadb353271dab", Write: family(zlibFamily).build},
		{Name: "Chromium family", Digest: "b8ea8e8059593647", Write: family(chromiumFamily).build},
		{Name: "Go family", Digest: "ef18c8e6f93f4676", Write: family(goFamily).build},
		{Name: "klauspost family", Digest: "30c731124b632ae1", Write: family(klauspostFamily).build},
		{Name: "Chromium carries", Digest: "d47b9f40cdce3933", Write: buildChromiumCarries},
		{Name: "far candidates", Digest: "a13b0586ee492e37", Write: buildFarCandidates},
	})
}

// goldenBuilder is shared, which also shows that nothing of one piece affects the next.
var goldenBuilder deflate.Builder

// tryRecipe writes what a recipe builds or that it is refused, and reports whether it fits.
func tryRecipe(output io.Writer, recipe, plain []byte, window int) bool {
	packed, err := goldenBuilder.Build([]byte("before"), recipe, slices.Clip(plain), window)
	fmt.Fprintln(output, err == nil, len(packed))
	output.Write(packed)
	return err == nil
}

// buildStream writes what a recipe builds, which must be a whole stream of the plain bytes.
func buildStream(t *testing.T, output io.Writer, recipe, plain []byte, window int) {
	t.Helper()
	packed, err := goldenBuilder.Build(nil, recipe, slices.Clip(plain), window)
	if err != nil {
		t.Fatal(err)
	}
	got, err := io.ReadAll(flate.NewReaderDict(bytes.NewReader(packed), plain[:window]))
	if err != nil || !bytes.Equal(got, plain[window:]) {
		t.Fatalf("the stream holds other bytes, or has the error %v", err)
	}
	output.Write(packed)
}
