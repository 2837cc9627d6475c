package update_test

import (
	"bytes"
	"path/filepath"
	"slices"
	"testing"

	"rd/testdata/disktest"
)

func filesOf(contents map[string][]byte) disktest.Tree {
	files := disktest.Tree{}
	for name, content := range contents {
		files[name] = disktest.Entry{Mode: 0o644, Content: content}
	}
	return files
}

// A file that is copied from itself is taken to be unchanged, and one that is copied from
// a removed file is taken to have moved. These only look that way.
func TestNearCopiesAreNotTakenForUnchanged(t *testing.T) {
	const segment = 1 << 20
	first := disktest.Random(1, segment)
	second := disktest.Random(2, segment)
	third := disktest.Random(3, segment)
	mended := bytes.Clone(first)
	for i := 500; i < len(mended); i += 1000 {
		mended[i]++
	}
	cases := map[string][2]map[string][]byte{
		"mended":         {{"a": first}, {"a": mended}},
		"swapped halves": {{"a": slices.Concat(first, second)}, {"a": slices.Concat(second, first)}},
		"another file":   {{"a": first, "b": second}, {"a": second, "b": second}},
		"a new end":      {{"a": first}, {"a": slices.Concat(first[:segment/2], second[:segment/2])}},
		"a new start":    {{"a": first}, {"a": slices.Concat(second[:segment/2], first[segment/2:])}},
		// From its second segment on, a is a copy of b, which is free to move.
		"the end of a removed file": {
			{"a": slices.Concat(first, first), "b": slices.Concat(mended, second)},
			{"a": slices.Concat(first, second)},
		},
		"all but the middle of a removed file": {
			{"a": slices.Concat(second, first, first), "b": slices.Concat(second, mended, third)},
			{"a": slices.Concat(second, first, third)},
		},
	}
	for name, versions := range cases {
		t.Run(name, func(t *testing.T) {
			disktest.WorkInTemp(t)
			filesOf(versions[0]).Make(t, "site")
			filesOf(versions[1]).Make(t, "new")
			makeExactDelta(t, "site", "new")
			if err := apply(t, nil, "site", inPlace); err != nil {
				t.Fatal(err)
			}
			if !bytes.Equal(disktest.ReadFile(t, "site/a"), versions[1]["a"]) {
				t.Error("the file is not the new one")
			}
		})
	}
}

func TestUnchangedFileIsReadOnce(t *testing.T) {
	disktest.WorkInTemp(t)
	same := disktest.Random(1, 50_000)
	filesOf(map[string][]byte{"same": same, "z": []byte("old")}).Make(t, "site")
	filesOf(map[string][]byte{"same": same, "z": []byte("newer")}).Make(t, "new")
	makeDelta(t, "site", "new")
	reads := 0
	counter := disktest.Fail(func(step disktest.Step) error {
		if step.Op == disktest.Read && filepath.Base(step.Path) == "same" {
			reads++
		}
		return nil
	})
	if err := apply(t, counter, "site", inPlace); err != nil || reads != 1 {
		t.Errorf("%d reads: %v", reads, err)
	}
}
