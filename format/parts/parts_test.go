package parts

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"

	"rd/format"
)

const (
	partSize = 300
	capacity = partSize - 2*LabelSize
)

type memoryFile struct{ data []byte }

func (f *memoryFile) WriteAt(p []byte, offset int64) (int, error) {
	if missing := int(offset) + len(p) - len(f.data); missing > 0 {
		f.data = append(f.data, make([]byte, missing)...)
	}
	return copy(f.data[offset:], p), nil
}

func split(stream []byte, size int64) ([]*memoryFile, error) {
	var files []*memoryFile
	w, err := NewWriter(size, func(int) (io.WriterAt, error) {
		file := &memoryFile{}
		files = append(files, file)
		return file, nil
	})
	if err != nil {
		return nil, err
	}
	if _, err := w.Write(stream); err != nil {
		return nil, err
	}
	return files, w.Close()
}

func join(set Set, files []*memoryFile) ([]byte, error) {
	r := Reader{
		Set:  set,
		Part: func(n int) (io.ReaderAt, error) { return bytes.NewReader(files[n-1].data), nil },
	}
	return io.ReadAll(io.NewSectionReader(r, 0, set.Size+1))
}

func labelOf(file []byte) (Label, bool) { return ReadLabel(bytes.NewReader(file), int64(len(file))) }

// checkPart returns an error unless file is the part with this label.
func checkPart(label Label, file []byte) error {
	r := bytes.NewReader(file)
	if err := label.CheckEnds(r, r.Size()); err != nil {
		return err
	}
	return label.CheckShare(r)
}

func TestSplitAndJoin(t *testing.T) {
	counts := map[int]int{1: 1, capacity: 1, capacity + 1: 2, 3 * capacity: 3}
	for length, count := range counts {
		t.Run(fmt.Sprint(length), func(t *testing.T) { testSplitAndJoin(t, length, count) })
	}
}

func testSplitAndJoin(t *testing.T, length, count int) {
	stream := bytes.Repeat([]byte("abcdefg"), 100)[:length]
	files, err := split(stream, partSize)
	if err != nil || len(files) != count {
		t.Fatalf("%d parts, %v", len(files), err)
	}
	var set Set
	for i, f := range files {
		label, ok := labelOf(f.data)
		if !ok || label.Number != i+1 || len(f.data) > partSize {
			t.Fatalf("part %d, of %d bytes: %+v", i+1, len(f.data), label)
		}
		if err := checkPart(label, f.data); err != nil {
			t.Fatalf("part %d: %v", i+1, err)
		}
		set = label.Set

		f.data[0]++
		again, _ := labelOf(f.data)
		if again != label || checkPart(label, f.data) == nil {
			t.Errorf("with the first label ruined: %+v", again)
		}
	}
	if got, err := join(set, files); err != nil || !bytes.Equal(got, stream) {
		t.Errorf("joined %d bytes, %v", len(got), err)
	}
}

func TestWriterLimits(t *testing.T) {
	if _, err := split(make([]byte, MaxCount*capacity+1), partSize); !errors.Is(err, format.ErrLimit) {
		t.Errorf("too many parts: %v", err)
	}
	for _, size := range []int64{MinSize - 1, format.MaxSize + 1} {
		if _, err := split(nil, size); !errors.Is(err, format.ErrLimit) {
			t.Errorf("parts of %d bytes: %v", size, err)
		}
	}
}

func TestDamagedParts(t *testing.T) {
	files, err := split(make([]byte, 2*capacity), partSize)
	if err != nil {
		t.Fatal(err)
	}
	part := files[0].data
	label, _ := labelOf(part)
	flipped := bytes.Clone(part)
	flipped[LabelSize] ^= 1
	padded := slices.Insert(bytes.Clone(part), LabelSize, 0)
	tests := []struct {
		name string
		file []byte
		want error
	}{
		{"cut short", part[:partSize-1], format.ErrTruncated},
		{"too long", padded, format.ErrDamaged},
		{"another part", files[1].data, format.ErrDamaged},
		{"a flipped bit", flipped, format.ErrDamaged},
	}
	for _, test := range tests {
		if err := checkPart(label, test.file); !errors.Is(err, test.want) {
			t.Errorf("%s: %v, want %v", test.name, err, test.want)
		}
	}
	if _, ok := labelOf(part[1:]); ok {
		t.Error("trusted the last label of a file of the wrong size")
	}
	unlabelled := bytes.Clone(part)
	unlabelled[0]++
	unlabelled[partSize-1]++
	if _, ok := labelOf(unlabelled); ok {
		t.Error("trusted a last label that fails its checksum")
	}
	files[0].data = part[:LabelSize+1]
	if _, err := join(label.Set, files); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("joining a part that is cut short: %v", err)
	}
}

func TestImpossibleLabels(t *testing.T) {
	tests := map[string]func(*Label){
		"a negative size": func(l *Label) { l.Size = -1 },
		"a huge size":     func(l *Label) { l.Set = Set{Size: format.MaxSize + 1, Capacity: format.MaxSize} },
		"no capacity":     func(l *Label) { l.Capacity = 0 },
		"a huge capacity": func(l *Label) { l.Capacity = format.MaxSize + 1 },
		"part 0":          func(l *Label) { l.Number = 0 },
		"past the last":   func(l *Label) { l.Number = MaxCount + 1 },
		"too many parts":  func(l *Label) { l.Size++ },
	}
	for name, spoil := range tests {
		l := Label{Set: Set{Size: MaxCount * capacity, Capacity: capacity}, Number: 1}
		if _, ok := labelOf(l.encode()); !ok {
			t.Fatalf("refused %+v", l)
		}
		spoil(&l)
		if _, ok := labelOf(l.encode()); ok {
			t.Errorf("%s: accepted %+v", name, l)
		}
	}
}

func TestSplitName(t *testing.T) {
	numbers := map[string]int{
		"d.001":   1,
		"d.1000":  1000,
		"d.10000": 0,
		"d.000":   0,
		"d.01":    0,
		"d.0001":  0,
		"d.+01":   0,
		"d.-01":   0,
		".001":    0,
	}
	for name, want := range numbers {
		if _, n := SplitName(name); n != want {
			t.Errorf("%s is part %d, want %d", name, n, want)
		}
	}
}

func FuzzPart(f *testing.F) {
	files, _ := split(make([]byte, 200), MinSize)
	f.Add(files[0].data)
	f.Add(files[1].data)
	f.Fuzz(func(t *testing.T, file []byte) {
		file = bytes.Clone(file)
		if len(file) >= LabelSize {
			binary.LittleEndian.PutUint32(file[labelChecksumAt:], format.Checksum(0, file[:labelChecksumAt]))
		}
		label, ok := labelOf(file)
		if !ok {
			return
		}
		share := label.Share(label.Number)
		if share < 0 || share > label.Capacity {
			t.Fatalf("accepted %+v", label)
		}
		part := bytes.NewReader(file)
		if share > part.Size() && label.CheckEnds(part, part.Size()) == nil {
			t.Fatalf("accepted %d bytes as %+v", part.Size(), label)
		}
		openPart := func(n int) (io.ReaderAt, error) {
			if n < 1 || n > label.Count() {
				t.Fatalf("asked for part %d of %+v", n, label)
			}
			return part, nil
		}
		format.Tail(Reader{Set: label.Set, Part: openPart}, label.Size, 500)
	})
}
