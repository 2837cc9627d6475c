package tree

import (
	"bytes"
	"errors"
	"fmt"
	"path"
	"reflect"
	"strings"
	"testing"
	"time"

	"rd/format"
	"rd/format/codec"
)

func TestValidate(t *testing.T) {
	file := func(path string) Entry { return Entry{Path: path, Kind: File} }
	dir := func(path string) Entry { return Entry{Path: path, Kind: Folder} }
	if err := (&Listing{Entries: []Entry{dir("a"), file("a/\n\xff"), file("a-b"), file("a.b")}}).Validate(); err != nil {
		t.Error(err)
	}
	for name, entries := range map[string][]Entry{
		"parent":         {file("..")},
		"climbing":       {dir("a"), dir("a/.."), dir("a/../.."), file("a/../../x")},
		"absolute":       {file("/etc")},
		"empty element":  {dir("a"), file("a//b")},
		"through a link": {{Path: "a", Kind: Link, Target: "/etc"}, file("a/b")},
		"through a file": {file("a"), file("a/b")},
		"no parent":      {dir("a"), file("b/c")},
		"twice":          {file("a"), file("a")},
		"zero byte":      {file("a\x00b")},
		"sized folder":   {{Path: "a", Kind: Folder, Size: 1}},
	} {
		if err := (&Listing{Entries: entries}).Validate(); !errors.Is(err, format.ErrDamaged) {
			t.Errorf("%s: %v", name, err)
		}
	}
	for _, long := range []string{strings.Repeat("n", format.MaxNameLength+1), strings.Repeat("d/", format.MaxDepth) + "f"} {
		if err := (&Listing{Entries: []Entry{file(long)}}).Validate(); !errors.Is(err, format.ErrLimit) {
			t.Errorf("a path of %d bytes: %v", len(long), err)
		}
	}
}

func samples(count int) (old, new *Listing) {
	old, new = &Listing{Excludes: []string{"*.o"}}, &Listing{Excludes: []string{"*.o"}}
	for i := range count {
		e := Entry{Path: fmt.Sprintf("%06d-name", i), Kind: Kind(1 + i%3), Mode: 0o640}
		if e.Kind == Link {
			e.Target = "target"
		} else if e.Kind == File {
			e.Size, e.Fingerprint = int64(i+1), uint16(i)
		}
		if i%5 != 0 {
			old.Entries = append(old.Entries, e)
		}
		if e.Fingerprint, e.ModTime = 0, time.Unix(int64(i)-9, int64(i)); i%7 != 1 {
			e.Size *= int64(1 + i%2)
			new.Entries = append(new.Entries, e)
		}
	}
	return old, new
}

func readBack(write func(*format.FrameWriter)) (old, new *Listing, err error) {
	var file bytes.Buffer
	write(format.NewFrameWriter(&file, format.Delta))
	r, err := format.NewFrameReader(&file, format.Delta)
	if err != nil {
		return nil, nil, err
	}
	return Read(r, format.Delta)
}

func TestListingsSpanFrames(t *testing.T) {
	old, new := samples(250_000)
	gotOld, gotNew, err := readBack(func(w *format.FrameWriter) { Write(w, codec.Zstd, old, new) })
	if err != nil || !reflect.DeepEqual(gotOld, old) || !reflect.DeepEqual(gotNew, new) {
		t.Errorf("the listings changed; error %v", err)
	}
}

// No listing that is accepted may lead outside its folder.
func FuzzListing(f *testing.F) {
	old, new := samples(6)
	new.Entries = append(new.Entries, Entry{Path: "d", Kind: Folder}, Entry{Path: "d/.x", Kind: File})
	var file bytes.Buffer
	Write(format.NewFrameWriter(&file, format.Delta), codec.None, old, new)
	f.Add(file.Bytes()[format.PreambleSize+9 : file.Len()-4])
	f.Fuzz(func(t *testing.T, payload []byte) {
		old, new, err := readBack(func(w *format.FrameWriter) { w.Write(format.ListingFrame, payload) })
		if err != nil {
			return
		}
		for _, l := range []*Listing{old, new} {
			for _, e := range l.Entries {
				parent := l.Find(path.Dir(e.Path))
				if path.Join("/top", e.Path) != "/top/"+e.Path || path.Dir(e.Path) != "." && (parent == nil || parent.Kind != Folder) {
					t.Fatalf("accepted %q", e.Path)
				}
			}
		}
	})
}
