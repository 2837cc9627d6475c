package mend_test

import (
	"io"
	"testing"

	"rd/deltafile/internal/mend"
	"rd/deltafile/internal/op"
	"rd/testdata/packtest"
)

// The digests were recorded with commit 8fedac6, which released format 2. The fixes are
// made up, so a Differ is free to find better ones.
func TestGolden(t *testing.T) {
	plain := []op.Kind{op.Mend}
	x86 := []op.Kind{op.MendX86}
	arm64 := []op.Kind{op.MendARM64}
	all := []op.Kind{op.Mend, op.MendX86, op.MendARM64, op.Copy, op.Literal}
	packtest.CheckGolden(t, []packtest.Golden{
		{Name: "plain", Digest: "b5865647360da7bd", Write: workload{kinds: plain, segments: 100, ops: 8, opSize: 40}.apply},
		{Name: "short x86-64", Digest: "388546ab1240bd65", Write: workload{kinds: x86, segments: 500, ops: 20, opSize: 30}.apply},
		{Name: "short arm64", Digest: "f412bc753f576e8b", Write: workload{kinds: arm64, segments: 500, ops: 20, opSize: 60}.apply},
		{Name: "pieces", Digest: "097ecad06621624d", Write: workload{kinds: all, segments: 50, pieces: 3, ops: 10, opSize: 500}.apply},
		// These fill the table of moves, so that regions compete for its slots.
		{Name: "long x86-64", Digest: "f7b78d9756ed814a", Write: workload{kinds: x86, segments: 1, ops: 100, opSize: 40_000}.apply},
		{Name: "long arm64", Digest: "04c870b3ab8548b2", Write: workload{kinds: arm64, segments: 1, ops: 100, opSize: 40_000}.apply},
	})
}

// A workload says what segments to make up.
type workload struct {
	kinds    []op.Kind
	segments int
	pieces   int // in each segment
	ops      int // in each segment, and in each piece
	opSize   int // at most
}

// A unit is a segment or a piece: instructions, and the bytes that they start from.
type unit struct {
	ops  []op.Op
	data []byte
}

// apply writes the mended bytes of all the segments.
func (w workload) apply(t *testing.T, output io.Writer, dice packtest.Dice) {
	var mender mend.Mender
	for range w.segments {
		var fixes fixList
		units := make([]unit, 1+w.pieces)
		for i := range units {
			units[i] = w.newUnit(dice, &fixes)
		}
		mender.Begin(fixes.list)
		for _, u := range units {
			mender.Apply(u.data, u.ops)
			output.Write(u.data)
		}
		if err := mender.End(); err != nil {
			t.Fatal(err)
		}

		mender.Begin([]op.Fix{{}})
		if mender.End() == nil {
			t.Fatal("a fix without a mend is accepted")
		}
	}
}

func (w workload) newUnit(dice packtest.Dice, fixes *fixList) unit {
	var u unit
	for range w.ops {
		o := op.Op{Kind: w.kinds[dice.Below(len(w.kinds))], Size: int32(dice.Between(1, w.opSize))}
		o.From = int64(len(u.data)) // it has not moved
		if dice.OneIn(2) {
			o.From = int64(dice.Bits(24)) + int64(dice.Pick(0, 0, 0, 1, 2, 3))<<31
		}
		code := newX86Code
		if o.Kind == op.MendARM64 {
			code = newARM64Code
		}
		old, words := code(dice, o)
		if o.Kind.IsMend() {
			fixes.addMend(dice, o, words)
		}
		u.ops = append(u.ops, o)
		u.data = append(u.data, old...)
	}
	return u
}

// A fixList makes up the fixes of a segment.
type fixList struct {
	list []op.Fix
	end  int // of the latest fix, counted from the start of the next mend
}

// addMend adds fixes for some of the words of a mend, and for some places that overlap them.
func (f *fixList) addMend(dice packtest.Dice, o op.Op, words []int) {
	size := int(o.Size)
	for _, at := range append(words, size-1) {
		if dice.OneIn(4) {
			at += dice.Between(-4, 4)
		}
		if at < max(f.end, 0) || at >= size || !dice.OneIn(3) {
			continue
		}
		// No writer starts a fix within a site that ends its mend, and the release that recorded the digests cannot apply one.
		if lastWord := size - 4; o.Kind != op.Mend && f.end <= lastWord && at > lastWord {
			continue
		}
		// A shift by 10 changes only the page offset of an arm64 word.
		change := int32(signed(dice, dice.Bits(dice.Pick(1, 8, 30)))) << dice.Pick(0, 10)
		f.list = append(f.list, op.Fix{Gap: uint32(at - f.end), Change: change})
		f.end = min(at+4, size)
	}
	f.end -= size
}
