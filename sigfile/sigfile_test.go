package sigfile

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"rd/format/sums"
)

func TestDefaults(t *testing.T) {
	for _, c := range []struct {
		size               int64
		isTar              bool
		blockSize, sumSize int
	}{
		{0, false, 256, 2}, {8e6, false, 256, 2}, {1e8, true, 384, 2}, {1e8, false, 512, 2},
		{1.3e9, true, 1536, 2}, {1 << 30, false, 2048, 2}, {1e12, false, 65536, 3}, {-1, false, 2048, 3},
	} {
		s, err := (&Options{}).scheme(c.size, c.isTar)
		if err != nil || s.BlockSize != c.blockSize || s.SumSize != c.sumSize {
			t.Errorf("%d bytes: %+v, %v", c.size, s, err)
		}
	}
}

func TestShortSumsMeetTheirBound(t *testing.T) {
	for _, weak := range []sums.Weak{sums.RabinKarp, sums.Rollsum} {
		for size := int64(1); size < 1<<50; size *= 3 {
			for _, blockSize := range []int{1, 256, 4096, 1 << 20} {
				blocks, p := float64(size/int64(blockSize)+1), math.Exp2(-float64(weak.Bits()+8*shortestSum(weak, size, blockSize)))
				if chance := 3*blocks*p + float64(size+16<<20)*blocks*p*p; chance >= math.Exp2(-24) {
					t.Errorf("%s, %d bytes in blocks of %d: a chance of 2^%.1f", weak, size, blockSize, math.Log2(chance))
				}
			}
		}
	}
}

func TestZerosCostAlmostNothing(t *testing.T) {
	data := make([]byte, 40<<20)
	data[20<<20] = 1
	var out bytes.Buffer
	if info, err := Write(t.Context(), &out, bytes.NewReader(data), nil); err != nil || info.Blocks != 1 || out.Len() > 150 {
		t.Errorf("%d bytes, %+v, %v", out.Len(), info, err)
	}
}

// Tiny blocks give one segment more sums than a frame is filled with.
func TestSumsSpanFrames(t *testing.T) {
	const size = 1<<20 + 5
	var out bytes.Buffer
	if _, err := Write(t.Context(), &out, strings.NewReader(strings.Repeat("x", size)), &Options{BlockSize: 1, SumSize: FullSum}); err != nil {
		t.Fatal(err)
	}
	if sig, err := Read(t.Context(), &out); err != nil || sig.Blocks != size {
		t.Errorf("%+v, %v", sig, err)
	}
}
