package deltafile_test

import (
	"errors"
	"slices"
	"testing"

	"rd/deltafile"
	"rd/format"
	"rd/format/sums"
	"rd/sigfile"
)

const rdiffMagic = "rs\x026"

func TestBadRdiffDeltas(t *testing.T) {
	cases := map[string]error{
		"\x41\x00\x00":                         format.ErrDamaged,
		"\x45\x00\x00\x00":                     format.ErrDamaged,
		"\x55\x00":                             format.ErrDamaged,
		"\x00\x00":                             format.ErrDamaged,
		"\x44\xff\xff\xff\xff\xff\xff\xff\xff": format.ErrDamaged,
		"\x44\x00\xff\xff\xff\xff\xff\xff\xff": format.ErrTruncated,
		"\x01a":                                format.ErrTruncated,
		"\x45\x08\x03\x00":                     format.ErrWrongOld,
	}
	for commands, want := range cases {
		if _, err := patch([]byte("0123456789"), []byte(rdiffMagic+commands)); !errors.Is(err, want) {
			t.Errorf("%q: got %v, want %v", commands, err, want)
		}
	}
}

func TestEveryRdiffCommandWidth(t *testing.T) {
	const literalCommand, copyCommand = 0x41, 0x45
	number := func(n, widthCode byte) []byte { return append(make([]byte, 1<<widthCode-1), n) }

	delta := []byte(rdiffMagic + "\x02ab")
	want := "ab"
	for code := range byte(16) {
		delta = slices.Concat(delta, []byte{copyCommand + code}, number(3, code/4), number(2, code%4))
		delta = slices.Concat(delta, []byte{literalCommand + code%4}, number(1, code%4), []byte("x"))
		want += "34x"
	}
	got, err := patch([]byte("0123456789"), append(delta, 0))
	if err != nil || string(got) != want {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestRdiffCopiesZerosFromTheOldFile(t *testing.T) {
	old := slices.Concat(random(1, 4096), make([]byte, 100_000))
	tr := roundTrip(t, old, make([]byte, 1<<20), sigfile.Options{}, deltafile.Options{Format: format.Rdiff})
	if len(tr.delta) > 200 {
		t.Errorf("a delta of %d bytes", len(tr.delta))
	}
}

// Nothing checks the result in rdiff's format, so the strong sum alone stands in the way.
func TestShortLastBlockNeedsItsStrongSum(t *testing.T) {
	old := []byte("ends in 555")
	sameRollsum := []byte("ends in 636")
	sigOpts := sigfile.Options{Format: format.Rdiff, Weak: sums.Rollsum, BlockSize: 64}
	if tr := roundTrip(t, old, sameRollsum, sigOpts, deltafile.Options{}); tr.stats.Copied != 0 {
		t.Errorf("%d bytes copied", tr.stats.Copied)
	}
}
