package sigfile

import (
	"bytes"
	"errors"
	"testing"

	"rd/format"
	"rd/format/codec"
	"rd/format/container"
)

// An insideForgery is the signature of a folder with one file of 30 bytes, which has a stream in its middle.
type insideForgery struct {
	partDepth, innerDepth int64
	parts                 []int64
	hashes                int
	innerLayout           []int64
	foldedMember          int64
}

// sizeShift is where a part's size stands in a frame of format 2.
const sizeShift = 2

func soundInside() insideForgery {
	return insideForgery{
		innerDepth:  1,
		parts:       []int64{6<<sizeShift | 1, 10, 4, 4 << sizeShift, 3},
		hashes:      2,
		innerLayout: []int64{ending(0), 7},
	}
}

func (f insideForgery) encode() *bytes.Buffer {
	var file bytes.Buffer
	info := &Info{Scheme: forgedScheme, Old: File{Size: 30, Folder: forgery{files: []int64{30}}.listing()}, Blocks: 3, Members: 1}
	e := frameEncoder{frames: format.NewFrameWriter(&file, format.Signature), info: info}
	stream := func(numbers ...int64) (packed format.Fields) {
		var raw format.Fields
		for _, n := range numbers {
			raw.Uint(n)
		}
		e.packer.Pack(&packed, codec.None, raw, codec.Hints{})
		return packed
	}
	const recordSize, hashSize = 20, 8
	e.begin()
	e.frames.Write(format.BlocksFrame, stream(goingOn(1), goingOn(1)|blankFlag, ending(0)), make([]byte, 2*recordSize))
	e.frames.Write(format.StreamsFrame, []byte{byte(f.partDepth)}, stream(f.parts...), make([]byte, f.hashes*hashSize))
	e.frames.Write(format.InnerFrame, []byte{byte(f.innerDepth)}, stream(f.innerLayout...), make([]byte, recordSize))
	e.frames.Write(format.FoldsFrame, []byte{byte(f.foldedMember), 0, 0, 0x34, 0x12})
	e.end()
	return &file
}

func TestSoundInside(t *testing.T) {
	sig, err := Read(t.Context(), soundInside().encode())
	if err != nil {
		t.Fatal(err)
	}
	want := container.Stream{Address: 10, Size: 10, PlainAddress: 30, PlainSize: 7}
	if streams := sig.index.Streams(); len(streams) != 1 || streams[0] != want || sig.index.Fingerprint(0) != 0x1234 {
		t.Errorf("streams %v, fingerprint %x", streams, sig.index.Fingerprint(0))
	}
	if _, zeros := sig.index.Zeros(); zeros > 0 || sig.index.NonzeroSize(0) != 30 {
		t.Error("the stream is taken for zeros")
	}
	if _, isFile := sig.index.MemberAt(30); isFile {
		t.Error("what the stream holds is taken for a file of the folder")
	}
}

func TestStreamsThatDoNotAddUp(t *testing.T) {
	for name, spoil := range map[string]func(*insideForgery){
		"no first part":       func(f *insideForgery) { f.parts = []int64{6 << sizeShift, 7}; f.hashes = 1 },
		"past the file's end": func(f *insideForgery) { f.parts[1] = 21 },
		"more plain bytes":    func(f *insideForgery) { f.parts[2]++ },
		"fewer plain bytes":   func(f *insideForgery) { f.parts[2]-- },
		"too few hashes":      func(f *insideForgery) { f.hashes-- },
		"too many hashes":     func(f *insideForgery) { f.hashes++ },
		"an unended member":   func(f *insideForgery) { f.parts[2] = 7; f.innerLayout = []int64{goingOn(1)} },
		"parts in nothing":    func(f *insideForgery) { f.partDepth = 1 },
		"blocks of no depth":  func(f *insideForgery) { f.innerDepth = 0 },
		"a fold of no file":   func(f *insideForgery) { f.foldedMember = 1 },
	} {
		f := soundInside()
		spoil(&f)
		if _, err := Read(t.Context(), f.encode()); !errors.Is(err, format.ErrDamaged) {
			t.Errorf("%s: %v", name, err)
		}
	}
	tooDeep := soundInside()
	tooDeep.innerDepth = container.MaxDepth + 1
	if _, err := Read(t.Context(), tooDeep.encode()); !errors.Is(err, format.ErrLimit) {
		t.Errorf("too deep: %v", err)
	}
}
