package mix_test

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"io"
	"slices"
	"testing"

	"rd/format/codec/internal/mix"
	"rd/testdata/packtest"
)

// The digests were recorded with commit 8fedac6, which released format 2.
func TestGolden(t *testing.T) {
	packtest.CheckGolden(t, []packtest.Golden{
		{Name: "short streams", Digest: "d8567729669dd580", Write: packShortStreams},
		{Name: "any code", Digest: "a0c796bb044397b7", Write: unpackAnyCode},
		{Name: "close tags", Digest: "2cd1d1cf993047ee", Write: packCloseTags},
		{Name: "extreme odds", Digest: "3868b45cf2063f7f", Write: packExtremeOdds},
		{Name: "largest tables", Digest: "4452ad24cdf77e8f", Write: packLongStream},
	})
}

// goldenCoder is shared, which also shows that nothing of one stream affects the next.
var goldenCoder mix.Coder

// pack writes the compressed form of raw, and checks that it gives raw again.
func pack(t *testing.T, output io.Writer, raw []byte) {
	t.Helper()
	packed := goldenCoder.Pack(nil, raw)
	output.Write(packed)
	got := bytes.Repeat([]byte{0xa5}, len(raw))
	if err := goldenCoder.Unpack(got, packed); err != nil || !bytes.Equal(got, raw) {
		t.Fatalf("%d bytes come back as others, or with the error %v", len(raw), err)
	}
}

// The tables double at each power of two, so there is a stream on either side.
func packShortStreams(t *testing.T, output io.Writer, dice packtest.Dice) {
	for size := 1; size <= 1<<11; size *= 2 {
		pack(t, output, dice.Echoes(size-1, 256))
		pack(t, output, dice.Echoes(size, 4))
	}
}

// A reader must also follow codes that Pack would not write, and accept only the right length.
// The first bit of a stream has even odds, so 7f ff ff ff is the highest code for a 1.
func unpackAnyCode(_ *testing.T, output io.Writer, dice packtest.Dice) {
	for _, start := range [][]byte{nil, {0x7f, 0xff, 0xff, 0xff}, {0x80, 0, 0, 0}, {0, 0, 0, 0}, {0xff, 0xff, 0xff, 0xff}} {
		code := slices.Concat(start, dice.Noise(20, 256))
		for size := range 16 {
			for length := range code {
				raw := make([]byte, size)
				if goldenCoder.Unpack(raw, code[:length]) == nil {
					fmt.Fprintf(output, "%d %x\n", length, raw)
				}
			}
		}
	}
}

// Each of these streams has two contexts that pick one bucket, and whose tags differ only in
// their lowest two bits. Chance would hardly give such a pair, so they were searched for.
func packCloseTags(t *testing.T, output io.Writer, _ packtest.Dice) {
	for _, stream := range []string{
		"e7b90da16079cb7405a0", "94efa6157027020c79b0", "f7a32c6bd03b90be9030", // only in bit 0, which does not count
		"143585e750d047f3c2f0", "dd4b9bd9b021392dfe10", "4ef06de3808cc83dfb00", // in bit 1, which does
	} {
		raw, _ := hex.DecodeString(stream + "0123456789")
		pack(t, output, raw)
	}
}

// Long runs drive counters and odds to their limits. The byte that ends a run shows where they were.
func packExtremeOdds(t *testing.T, output io.Writer, dice packtest.Dice) {
	var raw []byte
	for _, b := range []byte{0, 0xff, 0x5a, 0, 0xff} {
		raw = append(raw, bytes.Repeat([]byte{b}, 4000)...)
		raw = append(raw, dice.Noise(20, 256)...)
	}
	pack(t, output, raw)
}

// At this size, both tables would be larger if they had no limit.
func packLongStream(t *testing.T, output io.Writer, dice packtest.Dice) {
	pack(t, output, slices.Concat(dice.Echoes(1<<17, 256), dice.Echoes(1<<17, 20)))
}
