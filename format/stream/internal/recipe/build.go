package recipe

import (
	"errors"

	"rd/format"
	"rd/format/internal/arith"
	"rd/format/stream/internal/find"
	"rd/format/stream/internal/lz"
)

// Resources are what a builder or an analyzer may use.
type Resources struct {
	IsParallel bool  // a second core
	Memory     int64 // in bytes, or 0 for no limit
}

// A MemoryError says that a stream needs more memory than there is.
type MemoryError struct{ Needed int64 }

func (e *MemoryError) Error() string { return "recipe: too little memory" }

// A Builder rebuilds one stream after another.
type Builder struct {
	Resources

	reader    Reader
	tables    find.Tables
	predictor *predictor    // nil until a recipe has started one
	search    find.Settings // its finder's
	needed    int64         // bytes of memory for the stream so far
	unread    []byte        // the start of a unit that has been passed
	scratch   []byte
}

// Reset starts a stream, whose syntax is new.
func (b *Builder) Reset(syntax lz.Syntax) {
	b.reader.Reset(syntax)
	b.predictor = nil
	b.unread = b.unread[:0]
}

// Pass takes compressed bytes that come next in the stream. They may be cut anywhere.
func (b *Builder) Pass(packed []byte) error {
	return b.pass(packed, func(src []byte) (used int, err error) {
		b.scratch, used, _, err = b.reader.Read(b.scratch[:0], src)
		return used, err
	})
}

// pass has read take each whole unit.
func (b *Builder) pass(packed []byte, read func(src []byte) (used int, err error)) error {
	if len(b.unread) > 0 {
		packed = append(b.unread, packed...)
	}
	for len(packed) > 0 {
		used, err := read(packed)
		if errors.Is(err, lz.ErrShort) {
			break
		}
		if err != nil {
			return err
		}
		packed = packed[used:]
	}
	b.unread = append(b.unread[:0], packed...)
	return nil
}

// Build appends the compressed bytes of the next piece to dst. Plain has its uncompressed bytes, and may go on for [Lookahead] more.
func (b *Builder) Build(dst, recipeBytes, plain []byte) ([]byte, error) {
	r, err := parseRecipe(recipeBytes)
	if err != nil {
		return dst, err
	}
	decoder := arith.NewDecoder(r.code)
	dst, err = b.build(dst, r, plain, &channel{decoder: &decoder})
	if err == nil && decoder.Left() != 0 {
		return dst, ErrMisfit
	}
	return dst, err
}

// build is the same at both ends. Only the channel differs, which the sender writes and the receiver reads.
func (b *Builder) build(dst []byte, r *recipe, plain []byte, c *channel) ([]byte, error) {
	reader := &b.reader
	headerSize, err := reader.readHeader(r.header)
	if err != nil || headerSize != len(r.header) || len(b.unread) > 0 || len(plain) > MaxPiece {
		return dst, ErrMisfit
	}
	reader.hasHeader = true
	h := &reader.history
	start := h.End()
	if r.settings != nil {
		b.search, _ = reader.syntax.Search(*r.settings)
	}
	if err := b.checkMemory(b.search, len(plain)); err != nil {
		return dst, err
	}
	b.supply(plain)
	if r.settings != nil {
		b.predictor = newPredictor(reader.syntax, *r.settings, h.Window, &b.tables, b.IsParallel)
	}
	end := start + r.size()
	if b.predictor == nil || end > h.End() || h.End() < b.predictor.seen {
		return dst, ErrMisfit
	}

	first := int(start - h.Offset)
	b.predictor.begin(h, first, int(end-h.Offset), h.Window, c)
	dst, err = b.encode(append(dst, r.header...), r.units, first)
	b.predictor.end()
	reader.cutHistory(end)
	b.scratch = reader.resolve(b.scratch[:0], false)
	return dst, err
}

// checkMemory fails if there is too little for so many more bytes of the stream.
func (b *Builder) checkMemory(search find.Settings, more int) error {
	h := &b.reader.history
	if b.needed = memory(search, h.Window, h.End()+int64(more)); b.Memory > 0 && b.needed > b.Memory {
		return &MemoryError{Needed: b.needed}
	}
	return nil
}

// supply adds a piece's bytes to the history, through the filter.
func (b *Builder) supply(plain []byte) {
	r := &b.reader
	r.history.Reserve(len(plain))
	r.cutHistory(r.resolved)
	start := len(r.history.Data)
	r.history.Data = append(r.history.Data, plain...)
	if r.filter != nil {
		r.filter.Convert(r.history.Data[start:], r.resolved, false)
	}
}

// encode appends units, the first of which starts at the given place in the history.
func (b *Builder) encode(dst []byte, units []lz.Unit, at int) (_ []byte, err error) {
	most := len(dst) + format.MaxFrameSize
	for _, unit := range units {
		site := &lz.Site{History: &b.reader.history, Start: at, At: at, End: at + unit.Size}
		if dst, err = b.reader.syntax.Encode(dst, unit.Framing, site, b.predictor); err != nil {
			return dst, err
		}
		if len(dst) > most {
			return dst, ErrMisfit
		}
		at = site.End
	}
	return dst, nil
}
