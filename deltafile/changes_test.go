package deltafile_test

import (
	"bytes"
	"io"
	"slices"
	"testing"

	"rd/deltafile"
	"rd/sigfile"
)

func TestFolderChanges(t *testing.T) {
	sparse := slices.Concat(make([]byte, 2<<20), random(9, 100), make([]byte, 5000))
	old := append(someFiles(1200), file{name: "sparse", content: sparse})
	newer := slices.Clone(old[1:]) // f0000 moves to the end
	newer[10].content, newer[20].content = newer[20].content, newer[10].content
	newer = slices.Delete(newer, 30, 31)
	newer = append(newer,
		file{name: "x-copy", content: old[700].content},
		file{name: "y-empty"},
		file{name: "z-moved", content: old[0].content},
	)
	tr := folderTrip(t, old, newer)
	if tr.stats.Literal != 0 || tr.stats.Rewritten > 10_000 {
		t.Errorf("%d bytes of literals and %d to rewrite, for files that only moved", tr.stats.Literal, tr.stats.Rewritten)
	}

	report, err := inspect(t.Context(), bytes.NewReader(tr.delta))
	if err != nil {
		t.Fatal(err)
	}
	want := []deltafile.Change{
		{Kind: deltafile.Changed, Path: "f0011"},
		{Kind: deltafile.Changed, Path: "f0021"},
		{Kind: deltafile.Deleted, Path: "f0031"},
		{Kind: deltafile.Added, Path: "x-copy"},
		{Kind: deltafile.Added, Path: "y-empty"},
		{Kind: deltafile.Moved, Path: "z-moved", From: "f0000"},
	}
	if !slices.Equal(report.Changes, want) {
		t.Errorf("got %v", report.Changes)
	}
}

func TestChangesBeforeAndAfterApply(t *testing.T) {
	oldListing, oldStream := makeFolder([]file{
		{name: "chmod", content: random(1, 100)},
		{name: "edited", content: random(2, 100)},
		{name: "grown", content: random(3, 100)},
		{name: "here", content: random(4, 100)},
		{name: "same", content: random(5, 100)},
	})
	newListing, newStream := makeFolder([]file{
		{name: "chmod", content: random(1, 100)},
		{name: "edited", content: random(6, 100)},
		{name: "grown", content: random(3, 200)},
		{name: "same", content: random(5, 100)},
		{name: "there", content: random(4, 100)},
		{name: "there too", content: random(4, 100)},
	})
	newListing.Find("chmod").Mode = 0o755
	tr := prepare(t, oldStream, newStream, sigfile.Options{Folder: oldListing}, deltafile.Options{Folder: newListing})

	d := open(t, tr.delta)
	fromListings := []deltafile.Change{
		{Kind: deltafile.Changed, Path: "chmod"},
		{Kind: deltafile.Changed, Path: "grown"},
		{Kind: deltafile.Deleted, Path: "here"},
		{Kind: deltafile.Added, Path: "there"},
		{Kind: deltafile.Added, Path: "there too"},
	}
	if got := d.Changes(); !slices.Equal(got, fromListings) {
		t.Errorf("before: %v", got)
	}

	if _, err := d.Apply(t.Context(), io.Discard, bytes.NewReader(tr.old)); err != nil {
		t.Fatal(err)
	}
	fromBody := []deltafile.Change{
		{Kind: deltafile.Changed, Path: "chmod"},
		{Kind: deltafile.Changed, Path: "edited"},
		{Kind: deltafile.Changed, Path: "grown"},
		{Kind: deltafile.Moved, Path: "there", From: "here"},
		{Kind: deltafile.Added, Path: "there too"},
	}
	if got := d.Changes(); !slices.Equal(got, fromBody) {
		t.Errorf("after: %v", got)
	}
}

// Each of these newer files is made of the old one's blocks, or of zeros, alone.
func TestNearCopiesAreNotTakenForTheSame(t *testing.T) {
	const blockSize = 512
	a := random(1, 4*blockSize)
	b := random(2, 4*blockSize)
	zeros := make([]byte, 4*blockSize)
	cases := []struct {
		name       string
		old, newer []byte
	}{
		{name: "first half replaced by the second", old: slices.Concat(a, b), newer: slices.Concat(b, b)},
		{name: "half zeroed", old: slices.Concat(a, b), newer: slices.Concat(a, zeros)},
		{name: "zeros added", old: a, newer: slices.Concat(a, zeros)},
		{name: "hole filled", old: slices.Concat(a, zeros), newer: slices.Concat(a, b)},
	}
	for _, c := range cases {
		oldListing, _ := makeFolder([]file{{name: "f", content: c.old}})
		newListing, _ := makeFolder([]file{{name: "f", content: c.newer}})
		sigOpts := sigfile.Options{Folder: oldListing, BlockSize: blockSize}
		tr := roundTrip(t, c.old, c.newer, sigOpts, deltafile.Options{Folder: newListing})
		if tr.stats.Rewritten != int64(len(c.newer)) {
			t.Errorf("%s: %d bytes to rewrite, want %d", c.name, tr.stats.Rewritten, len(c.newer))
		}
	}
}

func TestAFileHasNoChanges(t *testing.T) {
	if changes := open(t, smallTrip(t).delta).Changes(); changes != nil {
		t.Errorf("got %v", changes)
	}
}
