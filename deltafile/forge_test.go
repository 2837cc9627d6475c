package deltafile_test

import (
	"bytes"
	"cmp"
	"os"
	"slices"
	"testing"
	"time"

	"lukechampine.com/blake3"

	"rd/format"
	"rd/format/codec"
	"rd/format/sums"
	"rd/format/tree"
)

// A forgery is a delta in rd's format, field by field. Whatever the fields say,
// its checksums are right. It is written from docs/internals/format.md, not by the encoder.
type forgery struct {
	sumSize                int // 8 if it is not set
	segmentSize            int64
	headerOldSize          int64
	oldDigest              sums.Digest
	headerNewSize          int64
	mode                   int64
	oldListing, newListing *tree.Listing // nil for a file

	chunk   forgedChunk
	frames  []forgedFrame // after the chunk
	summary forgedSummary
}

type forgedChunk struct {
	asideSize        int64
	ops, main, aside []byte // streams
	checks           []byte
}

type forgedFrame struct {
	frameType format.FrameType
	payload   []byte
}

type forgedSummary struct {
	size                   int64
	digest                 sums.Digest
	copied, literal, zeros int64
	allocated, rewritten   int64
}

// sampleOld returns the old file of every forgery.
func sampleOld(t *testing.T) []byte {
	old, err := os.ReadFile("../testdata/v1/file.old")
	if err != nil {
		t.Fatal(err)
	}
	return old
}

// A sound forgery makes a copy, a literal and zeros, of these sizes.
const (
	forgedCopy    = 500
	forgedLiteral = "new data"
	forgedZeros   = 600
	forgedSize    = forgedCopy + int64(len(forgedLiteral)) + forgedZeros
)

func forgedResult(old []byte) []byte {
	return slices.Concat(old[100:][:forgedCopy], []byte(forgedLiteral), make([]byte, forgedZeros))
}

// forgedOps returns the instructions of a sound forgery, but with a copy from any offset.
func forgedOps(from int64) []byte {
	return slices.Concat(copyOp(forgedCopy, from), literalOp(int64(len(forgedLiteral))), zerosOp(forgedZeros))
}

// soundFile returns a forgery with nothing wrong.
func soundFile(old []byte) *forgery {
	result := forgedResult(old)
	return &forgery{
		segmentSize:   1 << 20,
		headerOldSize: int64(len(old)),
		oldDigest:     blake3.Sum256(old),
		headerNewSize: forgedSize,
		mode:          0o644,
		chunk: forgedChunk{
			ops:    stored(forgedOps(100)),
			main:   stored([]byte(forgedLiteral)),
			aside:  stored(nil),
			checks: checkOf(result),
		},
		summary: forgedSummary{
			size:      forgedSize,
			digest:    blake3.Sum256(result),
			copied:    forgedCopy,
			literal:   int64(len(forgedLiteral)),
			zeros:     forgedZeros,
			allocated: forgedSize,
			rewritten: forgedSize,
		},
	}
}

// makeFolder turns a sound forgery into that of a folder with one file, and keeps it sound.
func (f *forgery) makeFolder() {
	f.oldListing = &tree.Listing{Entries: []tree.Entry{{Path: "a", Kind: tree.File, Size: f.headerOldSize}}}
	f.newListing = &tree.Listing{Entries: []tree.Entry{{Path: "a", Kind: tree.File, Size: f.headerNewSize}}}
	f.oldDigest = f.oldListing.Digest(f.oldDigest)
	f.summary.digest = f.newListing.Digest(f.summary.digest)
	f.setOrigins(stored(uints(0)))
}

func (f *forgery) setOrigins(payload []byte) {
	f.frames = []forgedFrame{{frameType: format.OriginsFrame, payload: payload}}
}

// forgetOld makes f a delta from an rdiff signature.
func (f *forgery) forgetOld() {
	f.headerOldSize = -1
	f.oldDigest = sums.Digest{}
}

// declare sets the new size in the header and the summary.
func (f *forgery) declare(size int64) {
	f.headerNewSize = size
	f.summary.size = size
	f.summary.allocated = size
	f.summary.rewritten = size
}

func (f *forgery) bytes(t *testing.T) []byte {
	t.Helper()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	var out bytes.Buffer
	w := format.NewFrameWriter(&out, format.Delta)
	must(w.Write(format.HeaderFrame, f.header()))
	if f.newListing != nil {
		must(tree.Write(w, codec.None, f.oldListing, f.newListing))
	}
	c := f.chunk
	must(w.Write(format.ChunkFrame, uints(c.asideSize), c.ops, c.main, c.aside, c.checks))
	for _, frame := range f.frames {
		must(w.Write(frame.frameType, frame.payload))
	}
	s := f.summary
	must(w.End(slices.Concat(uints(s.size), s.digest[:], uints(s.copied, s.literal, s.zeros, s.allocated, s.rewritten))))
	return out.Bytes()
}

func (f *forgery) header() []byte {
	var h format.Fields
	sums.Scheme{Weak: sums.RabinKarp, Strong: sums.MD4, BlockSize: 100, SumSize: cmp.Or(f.sumSize, 8)}.AppendTo(&h)
	h.Uint(f.segmentSize)
	h.Bool(f.newListing != nil)
	h.Text("old")
	h.Uint(f.headerOldSize + 1)
	h.Raw(f.oldDigest[:])
	h.Text("new")
	h.Uint(f.headerNewSize + 1)
	h.Bool(true)
	h.Uint(f.mode)
	h.Time(time.Unix(1e9, 0))
	return h
}

func uints(values ...int64) []byte {
	var f format.Fields
	for _, v := range values {
		f.Uint(v)
	}
	return f
}

func literalOp(size int64) []byte { return uints(4 * size) }

func zerosOp(size int64) []byte { return uints(4*size + 2) }

func copyOp(size, shiftChange int64) []byte {
	f := format.Fields(uints(4*size + 1))
	f.Int(shiftChange)
	return f
}

func checkOf(firstSegment []byte) []byte {
	check := sums.HashSegment(firstSegment, 0).Check()
	return check[:]
}

// The encodings of a stream.
const (
	storedEncoding     = 0
	zstdEncoding       = 1
	dictionaryEncoding = 3
)

func stored(raw []byte) []byte {
	return append(uints(storedEncoding, int64(len(raw))), raw...)
}

// garbled returns a stream that claims to be size bytes in the given encoding.
func garbled(encoding, size int64) []byte {
	return append(uints(encoding, size, 4), "junk"...)
}

func compressed(t *testing.T, raw []byte) []byte {
	var packer codec.Packer
	var f format.Fields
	if err := packer.Pack(&f, codec.Zstd, raw, codec.Hints{}); err != nil {
		t.Fatal(err)
	}
	return f
}

// Were these unsound, an invalid sample might fail for another reason than it says.
func TestSoundForgeriesApply(t *testing.T) {
	old := sampleOld(t)
	folder := soundFile(old)
	folder.makeFolder()
	unsigned := soundFile(old)
	unsigned.forgetOld()
	for name, f := range map[string]*forgery{"file": soundFile(old), "folder": folder, "old unknown": unsigned} {
		got, err := patch(old, f.bytes(t))
		if err != nil || !bytes.Equal(got, forgedResult(old)) {
			t.Errorf("%s: wrote %d bytes, error %v", name, len(got), err)
		}
	}
}
