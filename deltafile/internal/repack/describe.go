package repack

import (
	"cmp"
	"slices"

	"rd/deltafile/internal/op"
	"rd/format/segment"
	"rd/format/stream"
)

// A describer makes the pieces of one segment at a time.
type describer struct {
	opts     *Options
	matcher  Matcher
	refiner  Refiner         // may be nil
	analyzer stream.Analyzer // of deflate
	scales   scales

	parts partsByDepth
	room  room
	links links
}

// describeSegment gives j pieces. Those of xz and zstd are only drafts.
func (d *describer) describeSegment(j *job) (err error) {
	if len(j.found.parts[0]) == 0 {
		return nil
	}
	// Or else the result would depend on which worker had which segment.
	d.analyzer.Reset()
	if d.refiner != nil {
		d.refiner.Forget()
	}
	d.parts = j.found.parts
	d.room = segmentRoom
	d.links = links{}
	j.ops, err = d.repackChanged(&j.seg, j.ops, 0, segment.Span{Start: j.seg.Offset, End: j.seg.End()})
	j.links = d.links
	d.parts, d.links = partsByDepth{}, nil
	return err
}

// repackChanged returns ops with pieces for the changed parts of seg, where they are cheaper. Own is as for [Options.groupChanged].
func (d *describer) repackChanged(seg *segment.Segment, ops []op.Op, depth int, own segment.Span) ([]op.Op, error) {
	var pieces []op.Placement
	batches := map[bool][]draft{} // by whether they are novel
	for _, g := range d.opts.groupChanged(seg, ops, d.parts[depth], own) {
		switch {
		case g.format().IsChained() && !g.first().isOwn:
			pieces = append(pieces, d.borrow(seg, ops, g))
		case g.format().IsChained():
			more, err := d.draftLinks(seg, ops, g, depth)
			if err != nil {
				return nil, err
			}
			pieces = append(pieces, more...)
		case d.room.takePlain(g.plainSize()):
			for _, draft := range d.match(g, depth+1).split() {
				batches[draft.isNovel] = append(batches[draft.isNovel], draft)
			}
		}
	}
	for _, isNovel := range []bool{false, true} {
		more, err := d.piecesIfCheaper(seg, batches[isNovel], depth+1)
		if err != nil {
			return nil, err
		}
		pieces = append(pieces, more...)
	}
	slices.SortFunc(pieces, func(a, b op.Placement) int { return cmp.Compare(a.At, b.At) })
	return op.Overlay(ops, pieces), nil
}

// match finds the plain bytes of g, which have the given depth, in the old version.
func (d *describer) match(g group, depth int) draft {
	plain := g.joinPlain()
	copier := copier{opts: d.opts, matcher: d.matcher}
	return draft{group: g, plain: plain, ops: copier.copyUnchanged(plain, d.matcher.Match(plain), d.parts[depth])}
}

// piecesIfCheaper returns the drafts as pieces of seg, or none. They are judged
// together, since they will be compressed together.
func (d *describer) piecesIfCheaper(seg *segment.Segment, drafts []draft, depth int) ([]op.Placement, error) {
	var pieces []op.Placement
	var packed []stream.Piece
	var replaced int64
	for _, draft := range drafts {
		piece, err := d.pieceOf(draft, depth)
		if err != nil {
			return nil, err
		}
		if draft.literals() == 0 || !d.room.takeContent(piece) {
			continue
		}
		pieces = append(pieces, draft.place(seg, piece))
		packed = append(packed, draft.join(piece.Plain))
		replaced += draft.literals()
	}
	if len(pieces) == 0 {
		return nil, nil
	}
	budget, err := d.scales.saving(d.opts.Method, seg, pieces, replaced)
	if err != nil || !d.addRecipes(pieces, packed, budget) {
		return nil, err
	}
	return pieces, nil
}

// pieceOf returns the piece for a draft whose plain bytes have the given depth, without its recipe.
func (d *describer) pieceOf(draft draft, depth int) (_ *op.Piece, err error) {
	piece := &op.Piece{Size: draft.plain.Size, Window: draft.first().Piece.Window, Plain: draft.plain.Data}
	piece.Ops, err = d.repackChanged(draft.plain, draft.ops, depth, draft.ownPlain())
	if err != nil || d.refiner == nil {
		return piece, err
	}
	piece.Ops, piece.Fixes, err = d.refiner.Refine(draft.plain, piece.Ops)
	return piece, err
}

// addRecipes reports whether every piece has got a recipe, within the budget for all.
func (d *describer) addRecipes(pieces []op.Placement, packed []stream.Piece, budget int) bool {
	for i, p := range pieces {
		recipe, err := d.analyzer.Recipe(nil, packed[i], budget)
		if err != nil { // whatever the reason, the packed bytes will do
			return false
		}
		p.Piece.Recipe = recipe
		budget -= len(recipe)
	}
	return true
}

// A room is what the pieces of a segment may still have. It keeps a chunk within
// the limits of the format, and bounds the memory at both ends.
type room struct{ plain, literals, ops, fixes, linked int }

var segmentRoom = room{plain: 64 << 20, literals: 4 << 20, ops: 1 << 18, fixes: 1 << 19, linked: 8 << 20}

func (r *room) takePlain(size int) bool {
	if size > r.plain {
		return false
	}
	r.plain -= size
	return true
}

// takeLink allows for a link with so many compressed bytes at a depth. Inside a piece, they may yet become literals.
func (r *room) takeLink(size, depth int) bool {
	if depth == 0 {
		size = 0
	}
	if size > r.linked || r.ops <= 0 {
		return false
	}
	r.linked -= size
	r.ops--
	return true
}

func (r *room) takeContent(piece *op.Piece) bool {
	literals := 0
	for _, o := range piece.Ops {
		if o.Kind == op.Literal {
			literals += int(o.Size)
		}
	}
	if literals > r.literals || len(piece.Ops) >= r.ops || piece.Fixes > r.fixes {
		return false
	}
	r.literals -= literals
	r.ops -= len(piece.Ops) + 1
	r.fixes -= piece.Fixes
	return true
}
