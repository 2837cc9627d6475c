package stream

import (
	"errors"

	"rd/format/stream/internal/lz"
	"rd/format/stream/internal/recipe"
)

// A chainDecoder decodes whole units. It reports the end of one only when the next is in sight, so that
// a unit which merely ends the stream stays with the one before.
type chainDecoder struct {
	format   Format
	reader   recipe.Reader
	position Position
	hasUnit  bool // whose end has not been reported
}

func (d *chainDecoder) Reset() {
	d.reader.Reset(d.format.newSyntax())
	d.position = Position{}
	d.hasUnit = false
}

func (d *chainDecoder) Position() Position { return d.position }
func (d *chainDecoder) Window() int        { return d.reader.Window() }
func (d *chainDecoder) Fork() Decoder      { return nil }

func (d *chainDecoder) Decode(dst, src []byte, limit int) ([]byte, Stop, error) {
	for len(src) > 0 {
		if d.hasUnit && !d.reader.IsTrailer(src[0]) {
			d.hasUnit = false
			if len(dst) >= limit {
				return dst, Full, nil
			}
			return dst, BlockEnd, nil
		}
		before := len(dst)
		grown, used, isLast, err := d.reader.Read(dst, src)
		if errors.Is(err, lz.ErrShort) {
			break
		}
		if err != nil {
			return dst, NeedsInput, err
		}
		dst, src = grown, src[used:]
		d.position.Bit += 8 * int64(used)
		d.position.Plain += int64(len(dst) - before)
		d.hasUnit = true
		if isLast {
			return dst, StreamEnd, nil
		}
	}
	return dst, NeedsInput, nil
}

type chainAnalyzer struct {
	format Format
	recipe.Analyzer
}

func (a *chainAnalyzer) Reset() { a.Analyzer.Reset(a.format.newSyntax()) }

func (a *chainAnalyzer) Recipe(dst []byte, piece Piece, budget int) ([]byte, error) {
	return a.Analyzer.Recipe(dst, piece.Packed, piece.Plain, budget)
}

type chainBuilder struct {
	format Format
	recipe.Builder
}

func (b *chainBuilder) Reset() { b.Builder.Reset(b.format.newSyntax()) }

func (b *chainBuilder) Build(dst, recipe, plain []byte, _ int) ([]byte, error) {
	return b.Builder.Build(dst, recipe, plain)
}
