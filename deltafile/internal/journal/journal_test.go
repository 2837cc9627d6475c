package journal

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"reflect"
	"slices"
	"syscall"
	"testing"

	"lukechampine.com/blake3"
	"pgregory.net/rapid"

	"rd/deltafile/internal/volume"
	"rd/format"
	"rd/format/sums"
	"rd/format/tree"
	"rd/testdata/disktest"
)

var sampleTrailer = Trailer{
	Versions: NewVersions(sums.Digest{1}, sums.Digest{2}),
	Target:   volume.Identity{Text: "serial 1", IsLasting: true},
	Mode:     0o640,
	Metadata: &tree.Extra{User: 1, Group: 2},
}

// assemble returns a journal with the given records.
func assemble(records []byte) []byte {
	return slices.Concat([]byte(magic), records, sampleTrailer.bytes())
}

func numbers(values ...uint64) (encoded []byte) {
	for _, value := range values {
		encoded = binary.AppendUvarint(encoded, value)
	}
	return encoded
}

// writeFunc is an [io.WriterAt].
type writeFunc func(p []byte, offset int64)

func (f writeFunc) WriteAt(p []byte, offset int64) (int, error) {
	f(p, offset)
	return len(p), nil
}

func TestTrailerIsReadBack(t *testing.T) {
	j, err := Read(bytes.NewReader(assemble(nil)))
	if err != nil || !reflect.DeepEqual(j.Trailer, sampleTrailer) {
		t.Errorf("got %+v, error %v", j, err)
	}
}

func TestBadHeaderOrTrailerIsRefused(t *testing.T) {
	whole := assemble(nil)
	withTrailerSize := func(content []byte, size int) []byte {
		return binary.LittleEndian.AppendUint32(slices.Clone(content[:len(content)-4]), uint32(size))
	}
	huge := sampleTrailer
	value := make([]byte, tree.MaxAttributeBytes)
	huge.Metadata = &tree.Extra{Attributes: []tree.Attribute{{Name: "a", Value: value}, {Name: "b", Value: value}}}
	firstVersion := []byte{0, 0, 2, 0, 0, 0} // no versions, mode 0, and the size of these two
	for name, content := range map[string][]byte{
		"empty":                   nil,
		"only the magic":          []byte(magic),
		"other magic":             slices.Concat([]byte("rd journal 3\n"), firstVersion),
		"trailer before the file": withTrailerSize(whole, len(whole)),
		"trailer too large":       slices.Concat([]byte(magic), huge.bytes()),
		"trailer empty":           withTrailerSize(whole, 0),
		"mode with other bits":    slices.Concat([]byte(magic), Trailer{Mode: 0o4755}.bytes()),
	} {
		if _, err := Read(bytes.NewReader(content)); !errors.Is(err, format.ErrDamaged) && !errors.Is(err, format.ErrLimit) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestRecordOutOfBoundsIsNotWritten(t *testing.T) {
	const zeros = 1
	for name, c := range map[string]struct {
		records []byte
		newSize int64
	}{
		"empty record":          {numbers(0, 0), 100},
		"ends past the end":     {numbers(90, 2*11+zeros), 100},
		"starts past the end":   {numbers(101, 2*1+zeros), 100},
		"gap wraps around":      {numbers(math.MaxUint64, 2*1+zeros), 100},
		"gap overflows":         {bytes.Repeat([]byte{0xff}, 11), 100},
		"larger than the limit": {numbers(0, 2*(largestRecord+1)+zeros), format.MaxSize},
		"size cut short":        {numbers(0), 100},
		"bytes cut short":       {append(numbers(0, 2*5), "four"...), 100},
	} {
		j, err := Read(bytes.NewReader(assemble(c.records)))
		if err == nil {
			err = j.Replay(writeFunc(func([]byte, int64) { t.Errorf("%s: it was written", name) }), c.newSize)
		}
		if !errors.Is(err, format.ErrDamaged) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// A flawedFile cannot be read in one stretch.
type flawedFile struct {
	*bytes.Reader
	start, end int64
}

func (f flawedFile) ReadAt(p []byte, offset int64) (int, error) {
	if offset < f.end && f.start < offset+int64(len(p)) {
		return 0, syscall.EIO
	}
	return f.Reader.ReadAt(p, offset)
}

func TestReadErrorIsNotTakenForTheEnd(t *testing.T) {
	start := int64(len(magic))
	j, err := Read(flawedFile{bytes.NewReader(assemble(numbers(0, 3))), start, start + 1})
	if err == nil {
		err = j.Replay(writeFunc(func([]byte, int64) {}), 100)
	}
	if !errors.Is(err, syscall.EIO) {
		t.Error(err)
	}
}

// However the new version arrives, its journal holds whole sectors, and finishes a target on which
// one of them is unreadable.
func TestJournalHoldsWholeSectors(t *testing.T) {
	disktest.Seed()
	rapid.Check(t, func(t *rapid.T) {
		sectors := rapid.SampledFrom([]volume.Sectors{{Size: 4096}, {Size: 4096, Shift: 512}, {Size: 16384}}).Draw(t, "sectors")
		old := disktest.Random(1, rapid.IntRange(0, 60_000).Draw(t, "old size"))
		newer := disktest.Random(1, rapid.IntRange(1, 60_000).Draw(t, "new size"))
		newSize := int64(len(newer))
		for _, at := range rapid.SliceOfN(rapid.IntRange(0, len(newer)-1), 0, 4).Draw(t, "edits") {
			clear(newer[at:min(at+rapid.SampledFrom([]int{1, 9000}).Draw(t, "length"), len(newer))])
		}
		var written bytes.Buffer
		w := NewWriter(&written, bytes.NewReader(old), sectors)
		for piece := range slices.Chunk(newer, rapid.IntRange(100, 70_000).Draw(t, "piece")) {
			w.Write(piece)
		}
		w.Finish(sampleTrailer)
		j, err := Read(bytes.NewReader(written.Bytes()))
		if err != nil {
			t.Fatal(err)
		}

		target := make([]byte, newSize)
		copy(target, old)
		torn := flawedFile{Reader: bytes.NewReader(old)}
		isBoundary := func(at int64) bool { return at == 0 || at == newSize || at%sectors.Size == sectors.Shift }
		err = j.Replay(writeFunc(func(p []byte, offset int64) {
			torn.start, torn.end = offset, offset+int64(copy(target[offset:], p))
			if !isBoundary(torn.start) || !isBoundary(torn.end) {
				t.Fatalf("a record goes from %d to %d", torn.start, torn.end)
			}
		}), newSize)
		if err != nil || !bytes.Equal(target, newer) {
			t.Fatalf("the result is wrong, error %v", err)
		}
		if digest, err := j.ResultDigest(t.Context(), torn, newSize); err != nil || digest != blake3.Sum256(newer) {
			t.Fatalf("the digest is wrong, error %v", err)
		}
	})
}
