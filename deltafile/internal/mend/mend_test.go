package mend_test

import (
	"bytes"
	"slices"
	"testing"

	"rd/deltafile/internal/mend"
	"rd/deltafile/internal/op"
	"rd/testdata/disktest"
	"rd/testdata/packtest"
)

// mended works out the fixes for ops, which it changes, and fails unless they give newer.
func mended(t *testing.T, old, newer []byte, ops []op.Op) []op.Fix {
	t.Helper()
	oldBytes := func(o op.Op) []byte { return old[o.From:][:o.Size] }
	var differ mend.Differ
	fixes := differ.AppendFixes(nil, newer, ops, oldBytes)

	got := slices.Clone(newer)
	for at, o := range op.Placed(ops) {
		if o.Kind.ReadsOld() {
			copy(got[at:], oldBytes(o))
		}
	}
	var mender mend.Mender
	mender.Begin(fixes)
	mender.Apply(got, ops)
	if err := mender.End(); err != nil || !bytes.Equal(got, newer) {
		t.Fatalf("the fixes give other bytes, or the error %v", err)
	}
	return fixes
}

func TestFixesCountOnlyTheBytesOfMends(t *testing.T) {
	ops := []op.Op{
		{Kind: op.Mend, Size: 6},
		{Kind: op.Literal, Size: 2},
		{Kind: op.Mend, From: 8, Size: 2},
		{Kind: op.Mend, From: 10, Size: 6},
	}
	fixes := mended(t, []byte("aaaaaaaaaaaaaaaa"), []byte("aaaac`--aaaba`aa"), ops)
	want := []op.Fix{{Gap: 4, Change: 2 - 1<<8}, {Gap: 1, Change: 1 - 1<<16}}
	if !slices.Equal(fixes, want) || ops[2].Kind != op.Copy {
		t.Errorf("fixes %v, instructions %v", fixes, ops)
	}
}

func TestAddressesArePredicted(t *testing.T) {
	const functions, grown, functionSize, growth = 2000, 200, 480, 16
	const addresses = 2 * 20 * functions
	for arch, kind := range map[packtest.Arch]op.Kind{packtest.X86: op.MendX86, packtest.ARM64: op.MendARM64} {
		var ops []op.Op
		for first := int64(0); first < functions; first += grown {
			// Each starts off a word, as in a folder it may.
			ops = append(ops, op.Op{Kind: op.Literal, Size: 1})
			ops = append(ops, op.Op{Kind: op.Mend, From: first*functionSize + 1, Size: grown*functionSize - 1})
			ops = append(ops, op.Op{Kind: op.Literal, Size: growth})
		}
		fixes := mended(t, packtest.Program(arch, functions, 0), packtest.Program(arch, functions, grown), ops)
		if ops[1].Kind != kind || len(fixes) > addresses/15 {
			t.Errorf("kind %d with %d fixes, want %d", ops[1].Kind, len(fixes), kind)
		}
	}
}

func TestSpareFixes(t *testing.T) {
	var mender mend.Mender
	mender.Begin([]op.Fix{{Gap: 8}})
	mender.Apply(make([]byte, 8), []op.Op{{Kind: op.Mend, Size: 8}})
	if err := mender.End(); err != mend.ErrSpareFixes {
		t.Errorf("error %v", err)
	}
}

func TestCommonPrefix(t *testing.T) {
	a := disktest.Random(1, 1500)
	for want := range len(a) + 1 {
		b := append(slices.Clone(a), 0)
		b[want]++
		if got := mend.CommonPrefix(a, b[:len(a)]); got != want {
			t.Fatalf("got %d, want %d", got, want)
		}
	}
}

// Whatever the bytes look like, both ends must find the same sites.
func FuzzMend(f *testing.F) {
	for _, arch := range []packtest.Arch{packtest.X86, packtest.ARM64} {
		f.Add(packtest.Program(arch, 4, 0), packtest.Program(arch, 4, 3), uint16(480))
	}
	f.Fuzz(func(t *testing.T, old, newer []byte, cut uint16) {
		size := min(len(old), len(newer))
		var ops []op.Op
		for from, step := 0, int(cut)+1; from < size; from += step {
			ops = append(ops, op.Op{Kind: op.Mend, From: int64(from), Size: int32(min(step, size-from))})
		}
		mended(t, old, newer[:size], ops)
	})
}

func TestFixWithinTheLastSiteOfAMend(t *testing.T) {
	data := []byte{0, 0xe8, 0, 0, 0, 0, 0}
	var mender mend.Mender
	mender.Begin([]op.Fix{{Gap: 3, Change: 1}})
	mender.Apply(data, []op.Op{{Kind: op.MendX86, Size: 6}, {Kind: op.Mend, Size: 1}})
	if err := mender.End(); err != nil || !bytes.Equal(data, []byte{0, 0xe8, 0, 1, 0, 0, 0}) {
		t.Errorf("got %x, %v", data, err)
	}
}
