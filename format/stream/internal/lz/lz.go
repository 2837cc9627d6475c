// Package lz has what xz and zstd have in common. A stream of either is a header and a row of
// units. A unit is some framing, and tokens that make its bytes from the history before it.
package lz

import (
	"errors"

	"rd/format/stream/internal/find"
)

// The errors.
var (
	ErrShort   = errors.New("lz: the header or unit is not whole")
	ErrInvalid = errors.New("lz: invalid stream")
)

// A Token is a match, or some literals.
type Token struct {
	Length   int
	Distance int // 0 for literals
	// Slot is the recent distance that a match names, or else [Spelled].
	Slot int
}

// Spelled is the slot of a match that gives its distance in full.
const Spelled = len(Recent{})

// Literals returns the token for so many.
func Literals(count int) Token { return Token{Length: count} }

// IsLiteral reports whether t is no match.
func (t Token) IsLiteral() bool { return t.Distance == 0 }

// Recent has the distances that a match can name by their slots.
type Recent [4]int

// A Unit is an LZMA2 chunk or a zstd block.
type Unit struct {
	Size int // of its uncompressed bytes
	// Framing is all that its bytes and tokens do not determine.
	Framing []byte
	Tokens  []Token
}

// AddLiterals appends some to the tokens.
func (u *Unit) AddLiterals(count int) {
	if last := len(u.Tokens) - 1; last >= 0 && u.Tokens[last].IsLiteral() {
		u.Tokens[last].Length += count
	} else if count > 0 {
		u.Tokens = append(u.Tokens, Literals(count))
	}
}

// A Header says how to read a stream.
type Header struct {
	Size   int // of the header itself
	Window int
	Filter Filter // nil if there is none
}

// A Filter changes the addresses in machine code before it is compressed. Its value never changes.
type Filter interface {
	// Convert filters data, or else undoes that, from the given position of the stream. It leaves up to
	// [FilterLag] last bytes, which depend on what follows, to the filter that it returns.
	Convert(data []byte, position int64, undo bool) (done int, next Filter)
}

// FilterLag is the most bytes that a filter leaves.
const FilterLag = 4

// A Syntax reads and writes the units of one stream, in order. Either leaves it in the same state.
type Syntax interface {
	// ReadHeader starts a stream.
	ReadHeader(src []byte) (Header, error)
	// Decode appends the bytes of the unit at the start of src to the history, and returns its size in src.
	// It fills in unit, unless that is nil. After [ErrShort], it can be called again.
	Decode(src []byte, h *History, unit *Unit) (size int, isLast bool, err error)
	// IsTrailer reports whether a unit with this first byte may do no more than end the stream.
	IsTrailer(first byte) bool
	// Encode appends the unit that has the given framing and makes the site's bytes.
	Encode(dst, framing []byte, site *Site, tokens Source) ([]byte, error)
	// Clone returns a syntax that can go on from the same place.
	Clone() Syntax

	// Presets are the settings of the usual compressors, the likeliest first.
	Presets() []Settings
	// Search returns how a guesser with these settings finds matches, or false if there is no such guesser.
	Search(s Settings) (find.Settings, bool)
	// NewGuesser returns a guesser of the tokens that this syntax encodes next.
	NewGuesser(s Settings, finder find.Finder) Guesser
}

// A Site is the place of the next token in a unit that is being encoded.
type Site struct {
	*History
	Start, At, End int // of the unit and the token, in the history's data
	Recent         Recent
	// Shortest and Longest are the lengths that a match may have.
	Shortest, Longest int
}

// Position returns where in the stream the token is.
func (s *Site) Position() int64 { return s.Offset + int64(s.At) }

// CanReach reports whether a match at a place can have a distance.
func (s *Site) CanReach(at, distance int) bool { return 0 < distance && distance <= min(at, s.Window) }

// Length returns that of the match at a place, up to end. It is 0 if the distance cannot be reached.
func (s *Site) Length(at, distance, end int) int {
	if !s.CanReach(at, distance) || at >= end || s.Data[at] != s.Data[at-distance] {
		return 0
	}
	return find.Length(s.Data, at, distance, end)
}

// Allows reports whether t can be the next token.
func (s *Site) Allows(t Token) bool {
	if t.IsLiteral() {
		return true
	}
	isNamed := t.Slot == Spelled || s.Recent[t.Slot] == t.Distance
	return isNamed && s.CanReach(s.At, t.Distance) && s.Shortest <= t.Length && t.Length <= min(s.Longest, s.End-s.At)
}

// A Source gives the tokens that a syntax encodes.
type Source interface {
	// Next returns one literal, or a match that the site allows.
	Next(s *Site) (Token, error)
}

// Settings choose a guesser. docs/internals/recipes.md says what they mean to each.
type Settings struct {
	Family, Variant     int
	Key, Nice, Depth    int
	LongBits, ShortBits int
}

// A Guesser imitates a compressor.
type Guesser interface {
	// Plan appends the tokens that the compressor would write from the site on, at least one.
	Plan(dst []Token, s *Site) []Token
	// Learn is told each true match before it is encoded.
	Learn(s *Site, match Token)
}

// MostPlanned is how many places a guesser may search beyond the site.
const MostPlanned = 4 << 10
