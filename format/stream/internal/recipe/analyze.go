package recipe

import (
	"bytes"

	"rd/format/stream/internal/find"
	"rd/format/stream/internal/lz"
)

// An Analyzer makes the recipes of one stream after another. It goes through the same steps as a [Builder] will.
type Analyzer struct {
	Builder
	choice  choice
	rebuilt []byte
}

// Reset starts a stream, whose syntax is new.
func (a *Analyzer) Reset(syntax lz.Syntax) {
	a.Builder.Reset(syntax)
	a.choice = choice{}
}

// Pass takes compressed bytes that come next in the stream, and for which there will be no recipe.
func (a *Analyzer) Pass(packed []byte) error {
	return a.pass(packed, func(src []byte) (int, error) {
		if _, err := a.reader.readHeader(src); err != nil {
			return 0, err
		}
		var unit *lz.Unit
		if !a.choice.isSettled() && a.checkMemory(find.Settings{}, 0) == nil {
			unit = &lz.Unit{}
		}
		used, isLast, err := a.decode(src, unit, 0)
		if err == nil {
			a.scratch = a.reader.resolve(a.scratch[:0], isLast)
		}
		return used, err
	})
}

// decode adds the next unit to the history, and tries the presets on it if it may tell more than those before.
// The trial takes longer for a larger piece.
func (a *Analyzer) decode(src []byte, unit *lz.Unit, pieceSize int) (used int, isLast bool, err error) {
	if a.choice.isSettled() || unit == nil {
		return a.reader.decode(src, unit)
	}
	before := a.reader.syntax.Clone()
	used, isLast, err = a.reader.decode(src, unit)
	if err == nil && a.choice.canLearnFrom(unit) {
		a.predictor = nil // the trial takes its tables
		t := trial{syntax: before, history: a.reader.history, unit: unit, tables: &a.tables}
		a.choice = t.run(pieceSize)
	}
	return used, isLast, err
}

// Recipe appends to dst a recipe of at most budget bytes for the piece that comes next, and has proved it. Plain is as
// for [Builder.Build]. After a failure, the piece is yet to be passed.
func (a *Analyzer) Recipe(dst, packed, plain []byte, budget int) ([]byte, error) {
	headerSize, err := a.reader.readHeader(packed)
	if err != nil || len(plain) > MaxPiece {
		return dst, ErrMisfit
	}
	if err := a.checkMemory(find.Settings{}, len(plain)); err != nil { // not even for the trials
		return dst, err
	}
	a.reader.history.Reserve(len(plain) + lz.FilterLag) // so that it keeps the window to go back to
	start := a.reader.mark()
	recipe, err := a.describe(dst, packed, headerSize, plain, budget)
	if err != nil {
		a.reader.rewind(start)
		a.predictor = nil
		return dst, err
	}
	return recipe, nil
}

func (a *Analyzer) describe(dst, packed []byte, headerSize int, plain []byte, budget int) ([]byte, error) {
	units, err := a.parse(packed, len(plain))
	if err != nil {
		return nil, err
	}
	r := &recipe{header: packed[:headerSize], units: units}
	if a.predictor == nil {
		r.settings = new(a.choice.or(a.reader.syntax))
	}
	front := r.appendFront(dst)
	c := newSendingChannel(front, units, len(dst)+budget)
	if a.rebuilt, err = a.build(a.rebuilt[:0], r, plain, c); err != nil {
		return nil, err
	}
	whole := c.encoder.Finish()
	if len(whole)-len(dst) > budget {
		return nil, ErrTooCostly
	}
	if !bytes.Equal(a.rebuilt, packed) || !c.decodes(whole[len(front):]) {
		return nil, ErrMisfit
	}
	return whole, nil
}

// parse returns the units of a piece that has at most size bytes, and leaves the reader where it was.
func (a *Analyzer) parse(packed []byte, size int) (units []lz.Unit, _ error) {
	// A guesser looks at the state of its syntax, so that one must stay.
	start := a.reader.mark()
	start.syntax, a.reader.syntax = a.reader.syntax, start.syntax
	defer a.reader.rewind(start)
	for len(packed) > 0 {
		var unit lz.Unit
		used, _, err := a.decode(packed, &unit, size)
		if err != nil || len(units) == mostUnits {
			return nil, ErrMisfit
		}
		units = append(units, unit)
		packed = packed[used:]
	}
	return units, nil
}

// Needed returns about how many bytes a builder needs for the stream, up to the latest recipe.
func (a *Analyzer) Needed() int64 { return a.needed }
