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

// sampleListings returns listings with every kind of entry: added, removed, changed and alike.
func sampleListings(count int) (old, updated *Listing) {
	old = &Listing{Excludes: []string{"*.o"}}
	updated = &Listing{Excludes: []string{"*.o"}}
	for i := range count {
		e := Entry{Path: fmt.Sprintf("%06d-name", i), Kind: Kind(1 + i%3), Mode: 0o640}
		switch e.Kind {
		case Link:
			e.Target = "target"
		case File:
			e.Size = int64(i + 1)
			e.Fingerprint = uint16(i)
		}
		if i%5 != 0 {
			old.Entries = append(old.Entries, e)
		}
		e.Fingerprint = 0
		e.ModTime = time.Unix(int64(i)-9, int64(i))
		e.Size *= int64(1 + i%2)
		if i%7 != 1 {
			updated.Entries = append(updated.Entries, e)
		}
	}
	return old, updated
}

// readBack reads the listings in the frames that write makes.
func readBack(kind format.Kind, write func(*format.FrameWriter)) (old, updated *Listing, err error) {
	var file bytes.Buffer
	write(format.NewFrameWriter(&file, kind))
	r, err := format.NewFrameReader(&file, kind)
	if err != nil {
		return nil, nil, err
	}
	return Read(r, kind)
}

func readPayload(kind format.Kind, payload []byte) (old, updated *Listing, err error) {
	return readBack(kind, func(w *format.FrameWriter) { w.Write(format.ListingFrame, payload) })
}

func TestListingsSpanFrames(t *testing.T) {
	old, updated := sampleListings(250_000)
	gotOld, gotUpdated, err := readBack(format.Delta, func(w *format.FrameWriter) {
		Write(w, codec.Zstd, old, updated)
	})
	if err != nil || !reflect.DeepEqual(gotOld, old) || !reflect.DeepEqual(gotUpdated, updated) {
		t.Errorf("the listings changed; error %v", err)
	}
}

// payloadOf returns the last listing frame of a file, with no patterns and these columns.
func payloadOf(columns [columnCount]string) []byte {
	var payload format.Fields
	payload.Bool(true)
	payload.Uint(0)
	var packer codec.Packer
	for _, column := range columns {
		packer.Pack(&payload, codec.None, []byte(column), codec.Hints{})
	}
	return payload
}

// withColumn returns the frame for one old folder, with one column replaced.
func withColumn(column int, content string) []byte {
	columns := [columnCount]string{
		flagsColumn:   "\x02",
		droppedColumn: "\x00",
		nameColumn:    "a\x00",
		modeColumn:    "\x00",
	}
	columns[column] = content
	return payloadOf(columns)
}

// newFolder returns the frame for one new folder.
func newFolder(name, modTime string) []byte {
	return payloadOf([columnCount]string{
		flagsColumn:   "\x08",
		droppedColumn: "\x00",
		nameColumn:    name + "\x00",
		modeColumn:    "\x00",
		timeColumn:    modTime,
	})
}

func TestMalformedListingFrames(t *testing.T) {
	const epoch = "\x00\x00"
	sound := withColumn(nameColumn, "a\x00")
	if _, _, err := readPayload(format.Delta, sound); err != nil {
		t.Fatal(err)
	}
	tooLong := strings.Repeat("n", format.MaxNameLength+1)
	tests := []struct {
		name    string
		payload []byte
		want    string
	}{
		{"an unknown flag", withColumn(flagsColumn, "\x22"), "is malformed at"},
		{"no entry", withColumn(flagsColumn, "\x00"), "is malformed at"},
		{"alike, but of two kinds", withColumn(flagsColumn, "\x16"), "is malformed at"},
		{"the same path again", withColumn(nameColumn, "\x00"), "is malformed at"},
		{"too many rows", withColumn(flagsColumn, strings.Repeat("\x02", format.MaxEntries+1)), "number of entries"},
		{"too much dropped", withColumn(droppedColumn, "\x01"), "dropped length"},
		{"an unended name", withColumn(nameColumn, "a"), "too few names"},
		{"a spare name", withColumn(nameColumn, "a\x00b\x00"), "too many names"},
		{"a long name", withColumn(nameColumn, tooLong+"\x00"), "a path's length"},
		{"no mode", withColumn(modeColumn, ""), "holds less"},
		{"a mode past the permissions", withColumn(modeColumn, "\x80\x04"), "a mode is 512"},
		{"a spare size", withColumn(sizeColumn, "\x01"), "holds more"},
		{"a whole second of nanoseconds", newFolder("a", "\x00\x80\x94\xeb\xdc\x03"), "nanoseconds"},
		{"an old path that climbs", withColumn(nameColumn, "..\x00"), "not allowed"},
		{"a new path that climbs", newFolder("..", epoch), "not allowed"},
		{"a missing column", sound[:len(sound)-2], "holds less"},
		{"a spare byte", append(bytes.Clone(sound), 0), "holds more"},
		{"too many patterns", []byte("\x01\xff\x7f"), "number of patterns"},
	}
	for _, test := range tests {
		_, _, err := readPayload(format.Delta, test.payload)
		if err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%s: %v, want %q", test.name, err, test.want)
		}
	}
	if _, _, err := readPayload(format.Signature, newFolder("a", epoch)); !errors.Is(err, format.ErrDamaged) {
		t.Errorf("a new entry in a signature: %v", err)
	}
}

// staysInside reports whether e's path is clean and leads only through l's folders.
func staysInside(l *Listing, e Entry) bool {
	if path.Join("/top", e.Path) != "/top/"+e.Path {
		return false
	}
	if path.Dir(e.Path) == "." {
		return true
	}
	parent := l.Find(path.Dir(e.Path))
	return parent != nil && parent.Kind == Folder
}

// No listing that is accepted may lead outside its folder.
func FuzzListing(f *testing.F) {
	const (
		beforePayload = format.PreambleSize + 9 // with the frame's head and its checksum
		afterPayload  = 4
	)
	old, updated := sampleListings(6)
	updated.Entries = append(updated.Entries, folderEntry("d"), fileEntry("d/.x"))
	var file bytes.Buffer
	Write(format.NewFrameWriter(&file, format.Delta), codec.None, old, updated)
	f.Add(file.Bytes()[beforePayload : file.Len()-afterPayload])

	f.Fuzz(func(t *testing.T, payload []byte) {
		old, updated, err := readPayload(format.Delta, payload)
		if err != nil {
			return
		}
		for _, l := range []*Listing{old, updated} {
			for _, e := range l.Entries {
				if !staysInside(l, e) {
					t.Fatalf("accepted %q", e.Path)
				}
			}
		}
	})
}
