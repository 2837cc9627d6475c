package headers

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"testing"

	"rd/testdata/packtest"
)

func tarHeaders(count int) []byte {
	var members []packtest.Member
	for i := range count {
		members = append(members, packtest.Member{Name: fmt.Sprintf("src/some/folder/%d.c", i*i%977)})
	}
	return packtest.Tar(members...)[:count*Size]
}

func TestHeadersShrinkToTheirNames(t *testing.T) {
	if short := Shrink(nil, tarHeaders(100)); len(short) > 1000 {
		t.Errorf("100 headers take %d bytes", len(short))
	}
}

func TestGolden(t *testing.T) {
	packtest.CheckGolden(t, []packtest.Golden{{Name: "expand", Digest: "85b9d537347f5d77", Write: func(t *testing.T, output io.Writer, _ packtest.Dice) {
		// A name, then one that shares three bytes with it. The first checksum ends in a space, and the second does not.
		const short = "\x0a" + "\x00\x04abcd" + "\x03\x02xy" + "\x02\x18\x31\x32\x01\x1d \x00" + "\x02\x36\x01\x00\x00"
		raw := make([]byte, 2*Size)
		if err := Expand(raw, []byte(short)); err != nil {
			t.Fatal(err)
		}
		output.Write(raw)
	}}})
}

func FuzzHeaders(f *testing.F) {
	dice := packtest.NewDice(1)
	f.Add(tarHeaders(3))
	f.Add(Shrink(nil, tarHeaders(3)))
	f.Add(slices.Concat(dice.Noise(2*Size, 256), bytes.Repeat([]byte{0xff}, Size), bytes.Repeat([]byte{0, 0xff, 0xff, 0xff}, Size/4)))
	f.Fuzz(func(t *testing.T, data []byte) {
		Expand(make([]byte, 3*Size), data) // which must not panic
		raw := data[:len(data)/Size*Size]
		short, back := Shrink(nil, raw), make([]byte, len(raw))
		if err := Expand(back, short); err != nil || !bytes.Equal(back, raw) || len(short) > MostShort(len(raw)) {
			t.Fatalf("%d bytes became %d, and came back wrong: %v", len(raw), len(short), err)
		}
	})
}
