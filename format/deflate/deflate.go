// Package deflate takes a deflate stream (RFC 1951) apart, and rebuilds it bit for bit.
// It is machinery of sigfile and deltafile.
//
// An [Inflater] unpacks a stream in steps. An [Analyzer] turns a [Piece] of it into a
// recipe, from which a [Builder] packs the same plain bytes into the same packed ones.
// A recipe says where the stream differs from what a predictor would have written, so
// any stream has one, and a good guess makes it small. docs/internals/deflate.md specifies both.
package deflate

import "errors"

const (
	// WindowSize is how far back a match can reach.
	WindowSize = 32 << 10
	// Slack is how far past its limit [Inflater.Inflate] may write.
	Slack = maxMatch + 8

	minMatch = 3
	maxMatch = 258
)

// The errors.
var (
	ErrInvalid   = errors.New("deflate: invalid stream")
	ErrRecipe    = errors.New("deflate: the recipe does not fit")
	ErrTooCostly = errors.New("deflate: no recipe within the budget")
)

// A Position is a place between two tokens of a stream, or between two blocks. The zero value is the start.
type Position struct {
	Bit   int64 // in the packed bytes
	Plain int64

	block      *block // nil between blocks
	storedLeft int    // of a stored block
}

// A Piece is the stretch of a stream between two positions.
type Piece struct {
	From, To Position
	// Packed has every byte that holds a bit of it.
	Packed []byte
	// Plain has Window bytes that come before it, as many as the stream has up to
	// WindowSize, and then its own.
	Plain  []byte
	Window int
}

// A token is a literal or a match.
type token struct {
	length   uint16 // 0 for a literal, whose byte the plain bytes tell
	distance uint16
}

// oddMaxMatch is the length of a match of 258 that is written with the symbol before the usual one.
const oddMaxMatch = maxMatch + 1

func (t token) isLiteral() bool { return t.length == 0 }

// size returns how many plain bytes t makes.
func (t token) size() int { return min(max(int(t.length), 1), maxMatch) }
