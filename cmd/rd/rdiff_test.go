//go:build unix

package main

import (
	"bytes"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"rd/testdata/disktest"
)

// Debian's rdiff is the oracle. Every step is run by both programs, with the
// same command line, and each result is handed to the other.
func TestEveryStepSwapsWithRdiff(t *testing.T) {
	disktest.Need(t, "rdiff")
	disktest.WorkInTemp(t)
	rd, _ := exec.LookPath("rd")
	run := func(program string, piped bool, input string, args ...string) []byte {
		cmd := exec.Command(program, append(args, input)...)
		if piped {
			cmd = exec.Command(program, args...)
			cmd.Stdin = bytes.NewReader(disktest.ReadFile(t, input))
		}
		var stderr bytes.Buffer
		cmd.Stderr = &stderr
		out, err := cmd.Output()
		if err != nil || program != "rdiff" && stderr.Len() > 0 {
			t.Fatalf("%s %q: %v: %s", program, args, err, &stderr)
		}
		return out
	}
	if err := os.Symlink(rd, "rdiff"); err != nil {
		t.Fatal(err)
	}
	const ours, theirs = "./rdiff", "rdiff"

	large := slices.Concat(disktest.Random(1, 900_000), make([]byte, 400_000), disktest.Random(2, 1_000_001))
	pairs := [][2][]byte{
		{large, slices.Concat(large[:100], large[107:1_100_000], make([]byte, 777), large[1_100_000:])},
		{large, large}, {large[:5000], slices.Concat(large[2500:5000], large[:5000])}, {nil, large[:300]}, {large[:1], nil},
	}
	options := []string{"", "-b 3", "-b 700 -S 8", "-S -1", "-b 65536 -S -1"}
	for m, sums := range []string{"", "-H md4", "-R rollsum", "--hash=md4 --rollsum=rollsum"} {
		for o, option := range options {
			for p, pair := range pairs {
				if option == "-b 3" && len(pair[0]) > 5000 || testing.Short() && m != o {
					continue
				}
				flags, piped := strings.Fields(sums+" "+option), (m+o+p)%2 == 1
				with := func(args ...string) []string { return slices.Concat(flags, args) }
				disktest.WriteFile(t, "old", pair[0])
				disktest.WriteFile(t, "new", pair[1])
				sig := run(theirs, piped, "old", with("signature")...)
				disktest.WriteFile(t, "sig", sig)
				if !bytes.Equal(run(ours, piped, "old", with("sig")...), sig) {
					t.Fatalf("%q, pair %d: the signatures differ", flags, p)
				}
				ourDelta, theirDelta := run(ours, piped, "new", with("delta", "sig")...), run(theirs, piped, "new", with("delta", "sig")...)
				if len(ourDelta) > len(theirDelta)+len(theirDelta)/100 {
					t.Errorf("%q, pair %d: a delta of %d bytes, where rdiff's has %d", flags, p, len(ourDelta), len(theirDelta))
				}
				for program, delta := range map[string][]byte{theirs: ourDelta, ours: theirDelta} {
					disktest.WriteFile(t, "delta", delta)
					if !bytes.Equal(run(program, piped, "delta", with("patch", "old")...), pair[1]) {
						t.Fatalf("%q, pair %d: %s patched wrongly", flags, p, program)
					}
				}
			}
		}
	}
}
