package update_test

import (
	"testing"

	"rd/deltafile/create"
	"rd/deltafile/disk"
	"rd/deltafile/update"
	"rd/testdata/disktest"
)

// makeDelta writes the file "delta", from the version old to the version wanted.
func makeDelta(t *testing.T, old, wanted string) {
	t.Helper()
	opts := &create.Options{Force: true}
	if _, err := create.Signature(t.Context(), old, "sig", opts); err != nil {
		t.Fatal(err)
	}
	if _, err := create.Delta(t.Context(), "sig", wanted, "delta", opts); err != nil {
		t.Fatal(err)
	}
}

func makeExactDelta(t *testing.T, old, wanted string) {
	t.Helper()
	if _, err := create.Delta(t.Context(), old, wanted, "delta", &create.Options{Exact: true, Force: true}); err != nil {
		t.Fatal(err)
	}
}

// prepareSite makes the folders site and new, and the delta between them.
func prepareSite(t *testing.T) {
	disktest.WorkInTemp(t)
	before, after := disktest.EveryChange()
	before.Make(t, "site")
	after.Make(t, "new")
	makeDelta(t, "site", "new")
}

// apply applies the file "delta" to old, through a file system that may be nil.
func apply(t *testing.T, fsys disk.FS, old string, opts update.Options) error {
	return applyDelta(t, fsys, old, "delta", opts)
}

func applyDelta(t *testing.T, fsys disk.FS, old, delta string, opts update.Options) error {
	opts.Job = &disk.Job{FS: fsys}
	plan, err := update.NewPlan(t.Context(), old, delta, &opts)
	if err != nil {
		return err
	}
	defer plan.Close()
	_, err = plan.Apply(t.Context())
	return err
}

var inPlace = update.Options{InPlace: true}

func jobThatOnlyReads(t *testing.T) *disk.Job {
	return &disk.Job{FS: disktest.Fail(func(step disktest.Step) error {
		if step.Op != disktest.Read {
			t.Errorf("%s %s", step.Op, step.Path)
		}
		return nil
	})}
}
