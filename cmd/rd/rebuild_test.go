//go:build unix

package main

import (
	"bytes"
	"slices"
	"testing"

	"rd/format"
	"rd/testdata/disktest"
	"rd/testdata/packtest"
)

func TestAdviceWhenADeltaDoesNotRebuild(t *testing.T) {
	disktest.WorkInTemp(t)
	text := packtest.Prose(1, 100_000)
	disktest.WriteFile(t, "old.gz", packtest.Gzip(text, 6))
	disktest.WriteFile(t, "new.gz", packtest.Gzip(slices.Concat([]byte("edited"), text), 6))
	disktest.WriteFile(t, "old.x86", packtest.Program(packtest.X86, 40, 0))
	disktest.WriteFile(t, "new.x86", packtest.Program(packtest.X86, 40, 5))
	mustRun(t, "signature old.gz short.sig", "signature -S 0 -H blake2 old.gz long.sig")

	const notRebuilt = "rd: delta: damaged: it does not rebuild the segment at offset 0 as the sender had it\n" +
		"Copying it again will not help. Ask for a delta that is made with --opaque, and without --exact.\n"
	const either = "rd: delta: the segment at offset 0 comes out wrong: " +
		"either recompressing failed, or two different blocks had the same sums\n" +
		"Make a new signature with --opaque -S 0 -H blake2, which avoids both, and ask for a delta from it.\n"
	for _, test := range []struct {
		inputs, old string
		code        int
		message     string
	}{
		{"--exact old.x86 new.x86", "old.x86", exitDamaged, notRebuilt},
		{"--exact old.gz new.gz", "old.gz", exitDamaged, notRebuilt},
		{"long.sig new.gz", "old.gz", exitDamaged, notRebuilt},
		{"short.sig new.gz", "old.gz", exitBadValue, either},
	} {
		mustRun(t, "delta -f "+test.inputs+" delta")
		disktest.WriteFile(t, "delta", withWrongCheck(t, disktest.ReadFile(t, "delta")))
		code, stderr := trial{}.run(t, "patch "+test.old+" delta out")
		if code != test.code || stderr != test.message {
			t.Errorf("%s: exit code %d: %s", test.inputs, code, stderr)
		}
	}
}

// withWrongCheck returns a delta with right checksums, in which each wide chunk's last segment fails its check.
func withWrongCheck(t *testing.T, delta []byte) []byte {
	r, err := format.NewFrameReader(bytes.NewReader(delta), format.Delta)
	if err != nil {
		t.Fatal(err)
	}
	var out bytes.Buffer
	w := format.NewFrameWriter(&out, format.Delta)
	for {
		frameType, payload, err := r.Next(nil)
		if err != nil {
			t.Fatal(err)
		}
		if frameType == format.EndFrame {
			w.End(payload)
			return out.Bytes()
		}
		if frameType == format.WideFrame {
			payload[len(payload)-1]++
		}
		w.Write(frameType, payload)
	}
}
