package deltafile_test

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"lukechampine.com/blake3"

	"rd/format"
	"rd/format/codec"
	"rd/format/tree"
)

// A wideChunk is the streams of one, by name. Like a forgery, it is written from the docs.
type wideChunk struct {
	main, inner                                   []byte
	steps, literalSizes, sizes, distances, counts []byte
	recipes, declarations, gaps, changes          []byte
}

// The kinds in a step, and its bit for a shift that was used before.
const (
	literalStep = 0
	copyStep    = 1
	repackStep  = 3
	repeatStep  = 4
	mendStep    = 5

	sameShift = 0x80
)

func (c wideChunk) payload(result string) []byte {
	streams := [][]byte{
		c.main, nil, c.inner, c.steps, c.literalSizes, c.sizes, c.distances, c.counts,
		c.recipes, c.declarations, c.gaps, c.changes,
	}
	var present int64
	var packed []byte
	for i, raw := range streams {
		if len(raw) > 0 {
			present |= 1 << i
			packed = append(packed, stored(raw)...)
		}
	}
	return slices.Concat(uints(0, present), packed, checkOf([]byte(result)))
}

func ints(values ...int64) []byte {
	var f format.Fields
	for _, v := range values {
		f.Int(v)
	}
	return f
}

// A forgedWide is a delta between two folders of one file, with each instruction that an exact one has.
type forgedWide struct {
	wideChunk
	originals []byte
	sumSize   int
}

const (
	wideOld = "0123456789"
	wideNew = "2355-7801" + "55-"
)

func soundWide() *forgedWide {
	return &forgedWide{
		wideChunk: wideChunk{
			main:         []byte("-"),
			steps:        []byte{mendStep, literalStep, copyStep | sameShift, copyStep, repeatStep},
			literalSizes: uints(1),
			sizes:        uints(4, 2, 2, 3),
			distances:    ints(2, -9, -7),
			counts:       uints(1),
			gaps:         uints(2),
			changes:      ints(1),
		},
		originals: uints(1, 2, 3),
	}
}

func (f *forgedWide) bytes() []byte {
	const oldSize, size = int64(len(wideOld)), int64(len(wideNew))
	folder := forgery{segmentSize: 1 << 20, headerOldSize: oldSize, headerNewSize: size}
	folder.oldDigest = blake3.Sum256([]byte(wideOld))
	folder.summary.digest = blake3.Sum256([]byte(wideNew))
	folder.sumSize = f.sumSize
	folder.makeFolder()

	var out bytes.Buffer
	w := format.NewFrameWriter(&out, format.Delta)
	w.Write(format.HeaderFrame, folder.header(), uints(0, 0, 0, 0), f.originals, uints(0))
	tree.Write(w, codec.None, folder.oldListing, folder.newListing)
	w.Write(format.WideFrame, f.payload(wideNew))
	w.Write(format.OriginsFrame, stored(uints(0)))
	w.End(slices.Concat(uints(size), folder.summary.digest[:], uints(size-1, 1, 0, size, size)))
	return out.Bytes()
}

func TestForgedWideChunks(t *testing.T) {
	if got, err := patch([]byte(wideOld), soundWide().bytes()); err != nil || string(got) != wideNew {
		t.Fatalf("a sound one gives %q, error %v", got, err)
	}
	tooMuch := damaged("a frame holds more than it should")
	tooLittle := damaged("a frame holds less than it should")
	notKept := damaged("it repeats what it has not kept")
	tests := map[string]struct {
		spoil func(*forgedWide)
		want  sample
	}{
		"a size of 0":            {func(f *forgedWide) { f.sizes = uints(4, 0, 2, 3) }, badInstructions},
		"a spare size":           {func(f *forgedWide) { f.sizes = uints(4, 2, 2, 3, 1) }, tooMuch},
		"no distance":            {func(f *forgedWide) { f.distances = ints(2, -9) }, tooLittle},
		"a literal from afar":    {func(f *forgedWide) { f.steps[1] |= sameShift }, badInstructions},
		"a mend before the file": {func(f *forgedWide) { f.distances = ints(-1, -9, -7) }, outsideOld},
		"a mend past the file":   {func(f *forgedWide) { f.distances = ints(7, -9, -7) }, outsideOld},
		"no count of fixes":      {func(f *forgedWide) { f.counts = nil }, tooLittle},
		"too few gaps":           {func(f *forgedWide) { f.counts = uints(2) }, tooLittle},
		"a spare gap":            {func(f *forgedWide) { f.gaps = uints(2, -9) }, tooMuch},
		"a spare change":         {func(f *forgedWide) { f.changes = ints(1, 1) }, tooMuch},
		"a fix past the mends":   {func(f *forgedWide) { f.gaps = uints(4) }, badInstructions},
		"very many fixes": {
			func(f *forgedWide) { f.counts = uints(1<<22 + 1) },
			pastLimit("the number of fixes in a frame is 4194305, past the limit of 4194304"),
		},
		"no original":        {func(f *forgedWide) { f.originals = uints(0) }, notKept},
		"a shorter original": {func(f *forgedWide) { f.originals = uints(1, 2, 2) }, notKept},
		"a repeat of itself": {
			func(f *forgedWide) { f.originals, f.distances = uints(1, 0, 12), ints(2, -9, -2) },
			notKept,
		},
		"an original past the end": {
			func(f *forgedWide) { f.originals = uints(1, 2, 11) },
			pastLimit("an original's size is 11, past the limit of 10"),
		},
	}
	for name, test := range tests {
		f := soundWide()
		test.spoil(f)
		test.want.checkPatch(t, name, []byte(wideOld), bytes.NewReader(f.bytes()))
	}
}

// Each segment's count is within the limit, and only their sum is past it.
func TestTooManyFixesInAChunk(t *testing.T) {
	const segmentSize = 1 << 20
	old := make([]byte, segmentSize+1)
	header := forgery{segmentSize: segmentSize, headerOldSize: segmentSize + 1, oldDigest: blake3.Sum256(old), headerNewSize: segmentSize + 1}
	for total, want := range map[int64]sample{
		1 << 22:   damaged("a frame holds less than it should"), // the fixes themselves are missing
		1<<22 + 1: pastLimit("the number of fixes in a frame is 4194305, past the limit of 4194304"),
	} {
		chunk := wideChunk{
			steps:  []byte{mendStep | sameShift, mendStep | sameShift},
			sizes:  uints(segmentSize, 1),
			counts: uints(total-1, 1),
		}
		var delta bytes.Buffer
		w := format.NewFrameWriter(&delta, format.Delta)
		w.Write(format.HeaderFrame, header.header())
		w.Write(format.WideFrame, chunk.payload("first segment"), checkOf([]byte("second segment")))
		w.End(slices.Concat(uints(segmentSize+1), header.oldDigest[:], uints(segmentSize+1, 0, 0, 0, 0)))
		want.checkPatch(t, fmt.Sprint(total, " fixes"), old, &delta)
	}
}
