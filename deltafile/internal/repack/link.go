package repack

import (
	"errors"

	"rd/deltafile/internal/lanes"
	"rd/deltafile/internal/op"
	"rd/format/segment"
	"rd/format/stream"
)

// A link is a piece of xz or zstd on its way into a chain. A describer drafts it, a [chain] finds out whether
// it can follow the one before and has its recipe made, and a [settler] writes down the outcome.
type link struct {
	op.Link
	// instead makes its share of the bytes around it, if it is dropped.
	instead []op.Op
	// isBorrowed says that its bytes are those of a link which an earlier segment or piece has, if any has.
	isBorrowed bool
	isLast     bool // in its stream
	packed     []byte
	plain      []byte // with the lookahead; nil if it is verbatim from the start
	budget     int    // for its recipe

	// These are set by its chain.
	fate         fate
	number       int    // in the chain, from 0
	recipe       []byte // nil if it is verbatim
	lackedMemory int64  // what a recipe would have needed, if that is why it has none
}

type fate int

const (
	dropped fate = iota
	pending      // is verbatim, and of use only if a recipe follows
	kept
)

// links are those of one segment. Those that a describer has thrown away are in it too, but in no instruction.
type links map[*op.Piece]*link

// each calls visit for the links among instructions of some depth and in their pieces, in order.
func (all links) each(ops []op.Op, depth int, visit func(l *link, depth int)) {
	for _, o := range ops {
		if o.Kind != op.Repack {
			continue
		}
		if l := all[o.Piece]; l != nil {
			visit(l, depth)
		}
		all.each(o.Piece.Ops, depth+1, visit)
	}
}

// newLink returns the link for a group of seg, whose instructions are ops.
func newLink(seg *segment.Segment, ops []op.Op, g group) *link {
	at, size := placeOf(seg, g.first().Offset, g.last().End())
	l := &link{instead: op.Slice(ops, at, at+int(size)), isLast: g.last().Last, packed: g.join(nil).Packed}
	l.Link = op.Link{Format: g.format(), Offset: g.first().Offset, Size: len(l.packed)}
	return l
}

// borrow returns the placement for a part of seg that starts in an earlier segment or piece.
func (d *describer) borrow(seg *segment.Segment, ops []op.Op, g group) op.Placement {
	placed := g.place(seg, &op.Piece{})
	l := &link{instead: op.Slice(ops, placed.At, placed.End()), isBorrowed: true}
	l.Offset = g.first().Offset + placed.From
	d.links[placed.Piece] = l
	return placed
}

// draftLinks returns the placements for a group of xz or zstd that starts in seg, whose instructions are ops.
func (d *describer) draftLinks(seg *segment.Segment, ops []op.Op, g group, depth int) (placed []op.Placement, _ error) {
	if !d.room.takeLink(int(g.last().End()-g.first().Offset), depth) {
		return nil, nil
	}
	drafts := []draft{{group: g}}
	if !g.first().Zero && d.room.takePlain(g.plainSize()) { // zeros take hardly any bytes as they are
		drafts = d.match(g, depth+1).split()
	}
	for _, draft := range drafts {
		l := newLink(seg, ops, draft.group)
		piece, err := d.pieceIfMuchCheaper(l, draft, depth+1)
		if err != nil {
			return nil, err
		}
		if piece == nil {
			piece = &op.Piece{Recipe: l.packed}
		}
		d.links[piece] = l
		placed = append(placed, draft.place(seg, piece))
	}
	return placed, nil
}

// pieceIfMuchCheaper returns the piece for a draft whose plain bytes have the given depth, without its recipe. It
// returns nil unless that saves a fifth, since recompressing costs both ends much time.
func (d *describer) pieceIfMuchCheaper(l *link, draft draft, depth int) (*op.Piece, error) {
	if draft.plain == nil {
		return nil, nil
	}
	piece, err := d.pieceOf(draft, depth)
	if err != nil {
		return nil, err
	}
	most := l.Size * 4 / 5
	cost, err := d.scales.cost(d.opts.Method, most, piece)
	if l.budget = most - cost; err != nil || l.budget <= 0 || !d.room.takeContent(piece) {
		return nil, err
	}
	l.plain = piece.Plain
	return piece, nil
}

// A lookout remembers for one stream how large a recipe is likely to be, so that none is made in vain twice.
type lookout struct{ failedBudget, failedSize int64 }

// describe gives l a recipe if it can, or else passes it.
func (o *lookout) describe(l *link, analyzer stream.Analyzer) error {
	const margin = 2
	if int64(l.budget)*o.failedSize >= margin*o.failedBudget*int64(l.Size) {
		recipe, err := analyzer.Recipe(nil, stream.Piece{Packed: l.packed, Plain: l.plain}, l.budget)
		if err == nil {
			l.recipe = recipe
			l.Memory = analyzer.Needed()
			return nil
		}
		if short, ok := errors.AsType[*stream.MemoryError](err); ok {
			l.lackedMemory = senderMemory + lanes.BaseMemory + short.Needed
		}
		o.failedBudget, o.failedSize = int64(min(l.budget, l.Size/4)), int64(l.Size)
	}
	return analyzer.Pass(l.packed)
}
