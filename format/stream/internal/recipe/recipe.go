// Package recipe rebuilds xz and zstd streams bit for bit from their uncompressed bytes, with no compression library.
// A recipe has the framing of some units as it is, and says where their tokens differ from those that a guesser
// expects. So any stream has one. docs/internals/recipes.md specifies them.
//
// The pieces of a stream are handled in order, each either by its recipe or by passing its compressed bytes.
package recipe

import (
	"errors"

	"rd/format"
	"rd/format/stream/internal/find"
	"rd/format/stream/internal/lz"
)

// The errors.
var (
	ErrMisfit    = errors.New("recipe: does not fit")
	ErrTooCostly = errors.New("recipe: none within the budget")
)

const (
	// Lookahead is how many bytes after a piece's own the guessers can use.
	Lookahead = lz.MostPlanned + 512
	// MaxPiece is the most bytes that a piece may have, with those.
	MaxPiece = 3 << 20
)

// A recipe describes one piece.
type recipe struct {
	header []byte // of the stream, if the piece starts it
	// settings start a new predictor. If they are nil, that of the piece before goes on.
	settings *lz.Settings
	units    []lz.Unit // a recipe does not have their tokens
	code     []byte    // the arithmetic code of the tokens
}

func settingsFields(s *lz.Settings) []*int {
	return []*int{&s.Family, &s.Variant, &s.Key, &s.Nice, &s.Depth, &s.LongBits, &s.ShortBits}
}

// appendFront appends all but the code.
func (r *recipe) appendFront(f format.Fields) format.Fields {
	appendBytes := func(p []byte) {
		f.Uint(int64(len(p)))
		f.Raw(p)
	}
	appendBytes(r.header)
	f.Bool(r.settings != nil)
	if r.settings != nil {
		for _, field := range settingsFields(r.settings) {
			f.Uint(int64(*field))
		}
	}
	f.Uint(int64(len(r.units)))
	for _, unit := range r.units {
		f.Uint(int64(unit.Size))
		appendBytes(unit.Framing)
	}
	return f
}

func parseRecipe(data []byte) (*recipe, error) {
	const mostSetting = 1 << 10
	p := format.NewParser(data)
	readBytes := func() []byte { return p.Raw(int(p.Uint("a size", int64(p.Len())))) }
	r := &recipe{header: readBytes()}
	if p.Bool() {
		r.settings = &lz.Settings{}
		for _, field := range settingsFields(r.settings) {
			*field = int(p.Uint("a setting", mostSetting))
		}
	}
	for range p.Uint("the number of units", int64(min(p.Len(), mostUnits))) {
		r.units = append(r.units, lz.Unit{Size: int(p.Uint("a unit's size", MaxPiece)), Framing: readBytes()})
	}
	r.code = p.Raw(p.Len())
	if p.Err() != nil {
		return nil, ErrMisfit
	}
	return r, nil
}

// mostUnits bounds the memory of a parsed recipe.
const mostUnits = 1 << 16

// size returns how many bytes the units make.
func (r *recipe) size() (size int64) {
	for _, unit := range r.units {
		size += int64(unit.Size)
	}
	return size
}

// memory returns about how many bytes it takes to rebuild so much of a stream.
func memory(search find.Settings, window int, size int64) int64 {
	const others = 8 << 20 // batches of matches, the guesser and the model
	return find.Memory(search, window, size) + int64(lz.HistoryMemory(window, size)) + others
}

// MostMemory returns about how many bytes it takes to rebuild any stream with some window.
func MostMemory(window int) int64 { return memory(find.Settings{Tree: true}, window, format.MaxSize) }
