//go:build unix

package create_test

import (
	"bytes"
	"path"
	"testing"

	"rd/deltafile/create"
	"rd/deltafile/disk"
	"rd/format/carrier"
	"rd/testdata/disktest"
)

// After a power cut at any step, each output is absent or whole. After the last step, all are whole.
func TestPowerCuts(t *testing.T) {
	disktest.WorkInTemp(t)
	disktest.WriteFile(t, "old", disktest.Random(1, 10_000))
	disktest.WriteFile(t, "new", disktest.Random(2, 50_000))
	disktest.Tree{"elsewhere": disktest.Snapshot(".")["."]}.Make(t, "stick")
	if _, err := create.Signature(t.Context(), "old", "sig", nil); err != nil {
		t.Fatal(err)
	}
	recording, fsys := disktest.Record("stick")
	opts := &create.Options{
		Layers:        carrier.Layers{Split: 20_000},
		NextSignature: "stick/elsewhere/next",
		Job:           &disk.Job{FS: fsys},
	}
	if _, err := create.Delta(t.Context(), "sig", "new", "stick/delta", opts); err != nil {
		t.Fatal(err)
	}
	sawEnd := false
	for cut := range recording.Cuts() {
		sawEnd = sawEnd || cut.AfterEnd
		for _, name := range []string{"delta.001", "delta.002", "delta.003", "elsewhere/next"} {
			left, exists := cut.Tree[name]
			isWhole := bytes.Equal(left.Content, disktest.ReadFile(t, path.Join("stick", name)))
			if !isWhole && (exists || cut.AfterEnd) {
				t.Fatalf("%s: %s is not whole", cut.Story, name)
			}
		}
	}
	if !sawEnd {
		t.Error("nothing was recorded")
	}
}
