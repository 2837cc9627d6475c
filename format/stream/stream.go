// Package stream is the one interface to the compressed formats that rd looks inside: deflate, xz and zstd.
// It is machinery of sigfile and deltafile.
//
// A [Decoder] decompresses a stream in steps. An [Analyzer] turns a [Piece] of it into a recipe, from which a
// [Builder] makes the same compressed bytes out of the uncompressed ones.
package stream

import (
	"rd/format/deflate"
	"rd/format/stream/internal/lz"
	"rd/format/stream/internal/recipe"
	"rd/format/stream/internal/xz"
	"rd/format/stream/internal/zstd"
)

// A Format is a kind of stream. rd's format fixes the values.
type Format uint8

// The formats.
const (
	Deflate Format = iota // without a header or trailer
	XZ                    // one block, from its header to the end of its data
	Zstd                  // one frame, without its checksum
)

// IsChained reports whether a piece needs all those before it in its stream, instead of having a window of its own.
// Such formats need version 3 of rd's.
func (f Format) IsChained() bool { return f != Deflate }

// Overlap returns how many bytes before its own a piece has, if the stream has so many.
func (f Format) Overlap() int {
	if f.IsChained() {
		return 0
	}
	return deflate.WindowSize
}

const (
	// Lookahead is how many bytes after its own a chained piece should have.
	Lookahead = recipe.Lookahead
	// MaxChained is the most uncompressed bytes that a chained piece may have in all.
	MaxChained = recipe.MaxPiece
	// Slack is how far past its limit a deflate decoder may write. The others may need a larger buffer.
	Slack = deflate.Slack
)

// These types serve all formats. Only deflate has pieces that start within a byte.
type (
	// A Position is a place between two steps of a decoder.
	Position = deflate.Position
	// A Piece is the stretch of a stream between two positions.
	Piece = deflate.Piece
	// A Stop says why a decoder has returned.
	Stop = deflate.Stop
)

// The reasons to stop.
const (
	NeedsInput = deflate.NeedsInput
	Full       = deflate.Full
	BlockEnd   = deflate.BlockEnd
	StreamEnd  = deflate.StreamEnd
)

type (
	// Resources are what an analyzer or builder of a chained format may use.
	Resources = recipe.Resources
	// A MemoryError is their failure if that is too little.
	MemoryError = recipe.MemoryError
)

// A Decoder decompresses one stream after another.
type Decoder interface {
	// Reset starts another stream.
	Reset()
	// Decode appends bytes to dst, until that has at least limit or a block ends. Dst must end
	// with the format's overlap, and src start with the byte that holds the next bit.
	Decode(dst, src []byte, limit int) ([]byte, Stop, error)
	// Position returns how far it has come.
	Position() Position
	// Window returns how far back the stream's matches may reach, once some of it has been decoded.
	Window() int
	// Fork returns a decoder that can go on from the same place, or nil for a chained format.
	Fork() Decoder
}

// An Analyzer makes the recipes of one stream after another.
type Analyzer interface {
	// Reset makes the next recipe independent of all before. A chained format then expects the start of a stream.
	Reset()
	// Recipe appends to dst a recipe for the piece, which it has proved. It fails if that would take more than budget bytes.
	Recipe(dst []byte, piece Piece, budget int) ([]byte, error)
	// Pass takes compressed bytes that come next, and have no recipe. They may be cut anywhere.
	Pass(packed []byte) error
	// Needed returns about how many bytes of memory a builder needs for the stream, up to the latest recipe.
	Needed() int64
}

// A Builder recompresses one stream after another. It takes the same steps as their analyzer.
type Builder interface {
	Reset()
	// Build appends to dst the compressed bytes of a piece. Plain and window are as in [Piece].
	Build(dst, recipe, plain []byte, window int) ([]byte, error)
	Pass(packed []byte) error
}

func (f Format) newSyntax() lz.Syntax {
	if f == XZ {
		return xz.New()
	}
	return zstd.New()
}

// NewDecoder returns a decoder at the start of a stream.
func (f Format) NewDecoder() Decoder {
	if !f.IsChained() {
		return &deflateDecoder{}
	}
	d := &chainDecoder{format: f}
	d.Reset()
	return d
}

// NewAnalyzer returns an analyzer at the start of a stream.
func (f Format) NewAnalyzer(r Resources) Analyzer {
	if !f.IsChained() {
		return &deflateAnalyzer{}
	}
	a := &chainAnalyzer{format: f}
	a.Resources = r
	a.Reset()
	return a
}

// NewBuilder is like [Format.NewAnalyzer].
func (f Format) NewBuilder(r Resources) Builder {
	if !f.IsChained() {
		return &deflateBuilder{}
	}
	b := &chainBuilder{format: f}
	b.Resources = r
	b.Reset()
	return b
}

// MostMemory returns about the most bytes that an analyzer or builder takes for a chained stream with some window.
func MostMemory(window int) int64 { return recipe.MostMemory(window) }
