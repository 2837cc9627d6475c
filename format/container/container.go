// Package container finds the members of a tar, and the streams of gzip, zip, zlib, xz
// and zstd, wherever they lie and however they are nested. It is machinery of sigfile and deltafile.
//
// The input has depth 0. The plain bytes of all its streams, joined, have depth 1,
// those of the streams found there have depth 2, and so on. Each depth has offsets
// of its own.
//
// What is found only decides how much a delta saves. Nothing here is trusted to be
// right, and bytes that make no sense are passed over.
package container

import (
	"rd/format/stream"
	"rd/format/sums"
)

// MaxDepth is how many streams, one inside the other, are opened.
const MaxDepth = 4

// A Kind says what holds a stream.
type Kind uint8

// The kinds of stream.
const (
	Gzip Kind = iota // a member of a gzip file
	Zip              // an entry of a zip file
	Zlib             // as in a squashfs, a virtual disk, a program's debug sections or a PDF
	XZ               // a block of an xz file
	Zstd             // a frame
)

func (k Kind) String() string { return [...]string{"gzip", "zip", "zlib", "xz", "zstd"}[k] }

// Format returns that of the stream itself.
func (k Kind) Format() stream.Format {
	switch k {
	case XZ:
		return stream.XZ
	case Zstd:
		return stream.Zstd
	}
	return stream.Deflate
}

// A Part is some of a stream, as a rule one block. Equal streams are cut
// into equal parts, wherever they lie.
type Part struct {
	Kind        Kind
	Depth       int // of its packed bytes
	First, Last bool
	// Reach is how far back the matches of its stream may go.
	Reach int

	// Offset and Size say where its packed bytes are. A byte that it shares with
	// the next part is its own.
	Offset int64
	Size   int64
	Hash   sums.Check

	// PlainOffset and PlainSize say where its plain bytes are, one depth down.
	PlainOffset int64
	PlainSize   int64
	// Starts are where members start: the last one before the plain bytes, or else the
	// stream's first, and then those among them.
	Starts []int64
	// Zero says that the plain bytes, and the window before them, are all zeros.
	Zero bool

	// Piece has the bytes. They are never overwritten.
	Piece stream.Piece

	isCut bool // it is the last only because the input has ended
}

// End returns where the packed bytes end.
func (p *Part) End() int64 { return p.Offset + p.Size }

// Packed returns the packed bytes that are its own.
func (p *Part) Packed() []byte { return p.Piece.Packed[int64(len(p.Piece.Packed))-p.Size:] }

// Plain returns the plain bytes, without the window.
func (p *Part) Plain() []byte { return p.Piece.Plain[p.Piece.Window:] }

// AppendStarts adds p's Starts to those of the parts before it.
func (p *Part) AppendStarts(starts []int64) []int64 {
	for _, start := range p.Starts {
		if len(starts) == 0 || start > starts[len(starts)-1] {
			starts = append(starts, start)
		}
	}
	return starts
}

// A Census counts what has been opened, at all depths.
type Census struct {
	GzipMembers int64
	ZipEntries  int64
	PlainSize   int64
	ZlibStreams int64
	XZBlocks    int64
	ZstdFrames  int64
}

// Add counts a part.
func (c *Census) Add(p *Part) {
	c.PlainSize += p.PlainSize
	if !p.First {
		return
	}
	switch p.Kind {
	case Gzip:
		c.GzipMembers++
	case Zip:
		c.ZipEntries++
	case Zlib:
		c.ZlibStreams++
	case XZ:
		c.XZBlocks++
	case Zstd:
		c.ZstdFrames++
	}
}

// Streams returns the number of streams.
func (c Census) Streams() int64 {
	return c.GzipMembers + c.ZipEntries + c.ZlibStreams + c.XZBlocks + c.ZstdFrames
}
