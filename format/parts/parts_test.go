package parts

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"testing"

	"rd/format"
)

type memoryFile struct{ data []byte }

func (f *memoryFile) WriteAt(p []byte, offset int64) (int, error) {
	f.data = append(f.data, make([]byte, max(int(offset)+len(p)-len(f.data), 0))...)
	return copy(f.data[offset:], p), nil
}

func split(stream []byte, size int64) (files []*memoryFile, err error) {
	w, err := NewWriter(size, func(int) (io.WriterAt, error) {
		files = append(files, &memoryFile{})
		return files[len(files)-1], nil
	})
	if err == nil {
		_, err = w.Write(stream)
	}
	if err != nil {
		return nil, err
	}
	return files, w.Close()
}

func TestSplitAndJoin(t *testing.T) {
	const size, capacity = 300, 300 - 2*LabelSize
	for length, count := range map[int]int{1: 1, capacity: 1, capacity + 1: 2, 3 * capacity: 3} {
		stream := bytes.Repeat([]byte("abcdefg"), 100)[:length]
		files, err := split(stream, size)
		if err != nil || len(files) != count {
			t.Fatalf("%d bytes: %d parts, %v", length, len(files), err)
		}
		r := Reader{Part: func(n int) (io.ReaderAt, error) { return bytes.NewReader(files[n-1].data), nil }}
		for i, f := range files {
			part := bytes.NewReader(f.data)
			label, ok := ReadLabel(part, part.Size())
			if r.Set = label.Set; !ok || label.Number != i+1 || part.Size() > size || label.CheckEnds(part, part.Size()) != nil || label.CheckShare(part) != nil {
				t.Fatalf("%d bytes, part %d: %+v", length, i+1, label)
			}
			f.data[0]++
			if again, _ := ReadLabel(part, part.Size()); again != label || label.CheckEnds(part, part.Size()) == nil {
				t.Errorf("with the first label ruined: %+v", again)
			}
		}
		if got, err := io.ReadAll(io.NewSectionReader(r, 0, r.Size+1)); err != nil || !bytes.Equal(got, stream) {
			t.Errorf("%d bytes: joined %d, %v", length, len(got), err)
		}
	}
	if _, err := split(make([]byte, MaxCount*capacity+1), size); !errors.Is(err, format.ErrLimit) {
		t.Errorf("too many parts: %v", err)
	}
}

func TestSplitName(t *testing.T) {
	for name, want := range map[string]int{"d.001": 1, "d.1000": 1000, "d.000": 0, "d.01": 0, "d.0001": 0, "d.+01": 0, ".001": 0} {
		if _, n := SplitName(name); n != want {
			t.Errorf("%s is part %d, want %d", name, n, want)
		}
	}
}

func FuzzPart(f *testing.F) {
	files, _ := split(make([]byte, 200), 256)
	f.Add(files[0].data)
	f.Add(files[1].data)
	f.Fuzz(func(t *testing.T, file []byte) {
		if file = bytes.Clone(file); len(file) >= LabelSize {
			binary.LittleEndian.PutUint32(file[LabelSize-4:], format.Checksum(0, file[:LabelSize-4]))
		}
		part := bytes.NewReader(file)
		label, ok := ReadLabel(part, part.Size())
		if !ok {
			return
		}
		if share := label.Share(label.Number); share < 0 || share > label.Capacity || label.CheckEnds(part, part.Size()) == nil && share > part.Size() {
			t.Fatalf("accepted %+v", label)
		}
		r := Reader{label.Set, func(n int) (io.ReaderAt, error) {
			if n < 1 || n > label.Count() {
				t.Fatalf("asked for part %d of %+v", n, label)
			}
			return part, nil
		}}
		format.Tail(r, r.Size, 500)
	})
}
