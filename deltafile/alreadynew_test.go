package deltafile_test

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"testing"

	"rd/deltafile"
	"rd/format"
	"rd/sigfile"
)

func TestOnlyTheNewVersionIsNew(t *testing.T) {
	tr := smallTrip(t)
	cases := []struct {
		name    string
		content []byte
		want    bool
	}{
		{name: "the new version", content: tr.newer, want: true},
		{name: "changed", content: changedAt(tr.newer, 0)},
		{name: "longer", content: withByteAdded(tr.newer)},
		{name: "shorter", content: tr.newer[1:]},
	}
	for _, c := range cases {
		d, err := deltafile.Open(pipe(tr.delta))
		if err != nil {
			t.Fatal(err)
		}
		isNew, err := d.IsNew(t.Context(), bytes.NewReader(c.content))
		if isNew != c.want || err != nil {
			t.Errorf("%s: IsNew gave %v, %v", c.name, isNew, err)
		}

		var out bytes.Buffer
		copied, err := d.CopyNew(t.Context(), &out, bytes.NewReader(c.content))
		if copied != c.want || err != nil {
			t.Errorf("%s: CopyNew gave %v, %v", c.name, copied, err)
		}
		if copied && !bytes.Equal(out.Bytes(), tr.newer) || !copied && out.Len() > 0 {
			t.Errorf("%s: CopyNew wrote %d bytes", c.name, out.Len())
		}
	}
}

func TestIsNewLeavesAnRdiffDeltaUnread(t *testing.T) {
	old, newer := smallPair()
	d := open(t, prepare(t, old, newer, sigfile.Options{}, deltafile.Options{Format: format.Rdiff}).delta)
	if isNew, err := d.IsNew(t.Context(), bytes.NewReader(newer)); isNew || err != nil {
		t.Errorf("IsNew gave %v, %v", isNew, err)
	}
	if _, err := d.Apply(t.Context(), io.Discard, bytes.NewReader(old)); err != nil {
		t.Error(err)
	}
}

func TestApplyTellsOldFromNewOfTheSameSize(t *testing.T) {
	a := random(1, 1<<20)
	b := random(2, 1<<20)
	old := slices.Concat(a, b)
	cases := []struct {
		name  string
		newer []byte
		want  bool
	}{
		{name: "equal", newer: old, want: true},
		{name: "changed", newer: changedAt(old, 5000)},
		{name: "segments swapped", newer: slices.Concat(b, a)},
		{name: "cut", newer: a},
	}
	for _, c := range cases {
		d := open(t, prepare(t, old, c.newer, sigfile.Options{}, deltafile.Options{}).delta)
		if got, err := d.Apply(t.Context(), io.Discard, bytes.NewReader(old)); got != c.want || err != nil {
			t.Errorf("%s: got %v, %v", c.name, got, err)
		}
	}
}

// Equal streams say nothing of the names in a folder.
func TestRenamedFolderIsNotAlreadyNew(t *testing.T) {
	content := random(1, 100)
	tr := folderTrip(t, []file{{name: "a", content: content}}, []file{{name: "b", content: content}})
	if got, err := open(t, tr.delta).Apply(t.Context(), io.Discard, bytes.NewReader(tr.old)); got || err != nil {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestAlreadyNewDoesNotHideDamage(t *testing.T) {
	data := random(1, 3000)
	delta := defaultTrip(t, data, data).delta
	const inTheChunk = 65 // bytes before the end
	d := open(t, changedAt(delta, len(delta)-inTheChunk))
	_, err := d.Apply(t.Context(), io.Discard, bytes.NewReader(data))
	if !errors.Is(err, format.ErrDamaged) {
		t.Errorf("got %v", err)
	}
}

// A fickleReader changes its content after each read.
type fickleReader struct {
	content []byte
}

func (f *fickleReader) Size() int64 { return int64(len(f.content)) }

func (f *fickleReader) ReadAt(p []byte, offset int64) (int, error) {
	n := copy(p, f.content[offset:])
	f.content = changedAt(f.content, 0)
	return n, nil
}

func TestCopyNewNoticesAChangeBetweenItsPasses(t *testing.T) {
	tr := smallTrip(t)
	var out bytes.Buffer
	copied, err := open(t, tr.delta).CopyNew(t.Context(), &out, &fickleReader{content: tr.newer})
	if copied || !errors.Is(err, format.ErrChanged) || out.Len() > 0 {
		t.Errorf("wrote %d bytes, and gave %v, %v", out.Len(), copied, err)
	}
}
