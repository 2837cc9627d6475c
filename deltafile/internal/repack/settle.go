package repack

import (
	"rd/deltafile/internal/op"
	"rd/format/container"
)

// A settler gives the segments their final instructions, in order.
type settler struct {
	recent [container.MaxDepth]op.RecentLinks
	// next is the number of the link that can follow the last one at each depth. A link may be lost with the piece around it.
	next [container.MaxDepth]int
	ends [container.MaxDepth]int64 // of those
}

// settle returns instructions of some depth with each link filled in or replaced.
func (s *settler) settle(ops []op.Op, all links, depth int) []op.Op {
	if len(all) == 0 {
		return ops
	}
	settled := make([]op.Op, 0, len(ops))
	for _, o := range ops {
		l := all[o.Piece]
		switch {
		case l == nil:
		case l.isBorrowed && s.borrow(&o, l, depth), !l.isBorrowed && s.follow(o.Piece, l, depth):
		default:
			settled = append(settled, l.instead...)
			continue
		}
		if o.Kind == op.Repack {
			o.Piece.Ops = s.settle(o.Piece.Ops, all, depth+1)
		}
		settled = append(settled, o)
	}
	return settled
}

// borrow points o at the earlier link that has its bytes, if there is one.
func (s *settler) borrow(o *op.Op, l *link, depth int) bool {
	o.Piece.Back = s.recent[depth].Find(l.Offset, l.Offset+int64(o.Size))
	if o.Piece.Link = s.recent[depth].Back(o.Piece.Back); o.Piece.Link == nil {
		return false
	}
	o.From = l.Offset - o.Piece.Link.Offset
	return true
}

// follow makes a piece the next of its chain, if it can be.
func (s *settler) follow(piece *op.Piece, l *link, depth int) bool {
	if l.fate != kept {
		return false
	}
	start := l.Offset
	for _, o := range l.Lead {
		start -= int64(o.Size)
	}
	isOfNoUse := l.number == 0 && l.isLast && l.recipe == nil
	if isOfNoUse || l.number > 0 && (l.number != s.next[depth] || start != s.ends[depth]) {
		return false
	}
	s.next[depth], s.ends[depth] = l.number+1, l.Offset+int64(l.Size)
	if piece.Recipe = l.recipe; l.recipe == nil {
		l.IsVerbatim = true
		*piece = op.Piece{Recipe: l.packed}
	}
	piece.Link = new(l.Link)
	s.recent[depth].Add(piece.Link)
	return true
}
