package sigfile

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"

	"rd/format"
	"rd/format/codec"
	"rd/format/sums"
	"rd/format/tree"
)

// A forgery is a signature with sound checksums and any content. Its blocks have 10 bytes.
type forgery struct {
	files   []int64 // their sizes, for a folder
	layout  []int64
	records int
	// What the summary says.
	size, blocks, members int64
}

// Full sums give a lone block the same length of record as any other.
var forgedScheme = sums.Scheme{Weak: sums.RabinKarp, Strong: sums.MD4, BlockSize: 10, SumSize: 16}

// The codes of stretches in a layout. In a file, one that ends a member is followed
// by the size of a short block.
func goingOn(blocks int64) int64 { return blocks << stretchFlagBits }
func ending(blocks int64) int64  { return goingOn(blocks) | endsMemberFlag }

func (f forgery) listing() *tree.Listing {
	if f.files == nil {
		return nil
	}
	var l tree.Listing
	for i, size := range f.files {
		l.Entries = append(l.Entries, tree.Entry{Path: fmt.Sprint(i), Kind: tree.File, Size: size})
	}
	return &l
}

// encode puts the layout and the records in a frame of the given type.
func (f forgery) encode(frameType format.FrameType) *bytes.Buffer {
	var file bytes.Buffer
	e := frameEncoder{
		frames: format.NewFrameWriter(&file, format.Signature),
		info: &Info{
			Scheme:  forgedScheme,
			Old:     File{Size: f.size, Folder: f.listing()},
			Blocks:  f.blocks,
			Members: f.members,
		},
	}
	var layout, packed format.Fields
	for _, n := range f.layout {
		layout.Uint(n)
	}
	e.packer.Pack(&packed, codec.None, layout, codec.Hints{})
	records := make([]byte, f.records*(sums.WeakSize+forgedScheme.SumSize))

	e.begin()
	e.frames.Write(frameType, packed, records)
	e.end()
	return &file
}

func TestSoundLayouts(t *testing.T) {
	tests := map[string]forgery{
		"a file":   {layout: []int64{ending(2), 5}, records: 3, size: 25, blocks: 3, members: 1},
		"a folder": {files: []int64{25}, layout: []int64{ending(0)}, records: 3, size: 25, blocks: 3, members: 1},
		"a folder with zeros": {
			files: []int64{25}, layout: []int64{goingOn(1) | blankFlag, ending(0)}, records: 2,
			size: 25, blocks: 2, members: 1,
		},
	}
	for name, f := range tests {
		if _, err := Read(t.Context(), f.encode(format.BlocksFrame)); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		if _, err := Read(t.Context(), f.encode(format.ChunkFrame)); !errors.Is(err, format.ErrDamaged) {
			t.Errorf("%s in a delta's frame: %v", name, err)
		}
	}
}

// Each forgery has one fault, and a summary that would agree if that were let pass.
func TestLayoutsThatDoNotAddUp(t *testing.T) {
	tests := map[string]forgery{
		"a wrong size":             {layout: []int64{ending(1), 0}, records: 1, size: 11, blocks: 1, members: 1},
		"a wrong count of blocks":  {layout: []int64{ending(1), 0}, records: 1, size: 10, blocks: 2, members: 1},
		"a wrong count of members": {layout: []int64{ending(1), 0}, records: 1, size: 10, blocks: 1, members: 2},
		"too few records":          {layout: []int64{ending(2), 0}, records: 1, size: 20, blocks: 2, members: 1},
		"records with no layout":   {records: 1},
		"an unended member":        {layout: []int64{goingOn(1)}, records: 1, size: 10, blocks: 1},
		"an empty member":          {layout: []int64{ending(0) | blankFlag, 0}, members: 1},
		"members with no sums": {
			layout: []int64{ending(1) | blankFlag, 0, ending(1) | blankFlag, 0},
			size:   20, members: 2,
		},
		"a file that is not listed": {
			files: []int64{10}, layout: []int64{ending(0), ending(0)}, records: 2,
			size: 20, blocks: 2, members: 2,
		},
		"a listed file left out": {
			files: []int64{10, 10}, layout: []int64{ending(0)}, records: 1,
			size: 10, blocks: 1, members: 1,
		},
		"a stretch past its file's end": {
			files: []int64{10}, layout: []int64{goingOn(2), ending(0) | blankFlag}, records: 2,
			size: 10, blocks: 2, members: 1,
		},
		"a size for a file's last stretch": {
			files: []int64{10}, layout: []int64{ending(1)}, records: 1,
			size: 10, blocks: 1, members: 1,
		},
	}
	for name, f := range tests {
		if _, err := Read(t.Context(), f.encode(format.BlocksFrame)); !errors.Is(err, errLayout) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestLayoutsOutOfRange(t *testing.T) {
	const maxBlocks = format.MaxSize / 10
	tests := []struct {
		forgery forgery
		want    string
	}{
		{forgery{layout: []int64{ending(1), 0}, records: 2}, "holds more than it should"},
		{forgery{layout: []int64{ending(1)}, records: 1}, "holds less than it should"},
		{forgery{layout: []int64{ending(0), 10}, records: 1}, "a short block's size is 10"},
		{forgery{layout: []int64{goingOn(maxBlocks+1) | blankFlag}}, "a count of blocks is"},
		{forgery{layout: []int64{goingOn(2) | blankFlag, goingOn(maxBlocks-1) | blankFlag}}, "the old file's size is"},
		{forgery{size: format.MaxSize + 1}, "the old file's size is"},
		{forgery{blocks: format.MaxBlocks + 1}, "the number of blocks is"},
	}
	for _, test := range tests {
		_, err := Read(t.Context(), test.forgery.encode(format.BlocksFrame))
		if err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%+v: %v, want %q", test.forgery, err, test.want)
		}
	}
}

func TestHeaderWithUnknownSums(t *testing.T) {
	scheme := forgedScheme
	scheme.Strong = "md5"
	var file bytes.Buffer
	e := newEncoder(&file, &Info{Scheme: scheme}, true)
	e.begin()
	e.end()
	if _, err := Read(t.Context(), &file); !errors.Is(err, format.ErrTooNew) {
		t.Error(err)
	}
}

func TestLayoutThatCannotBeUnpacked(t *testing.T) {
	const unknownEncoding = 99
	var file bytes.Buffer
	e := frameEncoder{frames: format.NewFrameWriter(&file, format.Signature), info: &Info{Scheme: forgedScheme}}
	e.begin()
	e.frames.Write(format.BlocksFrame, []byte{unknownEncoding})
	e.end()
	if _, err := Read(t.Context(), &file); !errors.Is(err, format.ErrTooNew) {
		t.Error(err)
	}
}

func TestRdiffSignatureCutInsideARecord(t *testing.T) {
	file, _ := signatureOf(t, make([]byte, 1000), &Options{Format: format.Rdiff})
	file = file[:len(file)-1]
	_, err := Read(t.Context(), bytes.NewReader(file))
	truncated, ok := errors.AsType[*format.TruncatedError](err)
	if !ok || truncated.Length != int64(len(file)) {
		t.Errorf("%d bytes: %v", len(file), err)
	}
}
