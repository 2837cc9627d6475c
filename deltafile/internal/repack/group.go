package repack

import (
	"rd/deltafile/internal/op"
	"rd/format/container"
	"rd/format/segment"
	"rd/format/stream"
)

// A changedPart is a part that is worth describing.
type changedPart struct {
	*container.Part
	literals int64 // that the instructions have for it
	// isOwn says that it starts in bytes which no earlier segment or piece has.
	isOwn bool
	// lookahead is the start of the next part's plain bytes, in xz or zstd.
	lookahead []byte
}

// A group is consecutive parts of one stream, which become one piece.
type group struct{ parts []changedPart }

// groupChanged returns the changed parts of seg, in groups. Own is the span of seg that no other segment or piece has.
func (o *Options) groupChanged(seg *segment.Segment, ops []op.Op, parts partList, own segment.Span) []group {
	var groups []group
	literals := literalSpans(seg, ops)
	repeated := spansOf(seg, ops, func(k op.Kind) bool { return k == op.Repeat })
	parts = parts.after(seg.Offset)
	for i, p := range parts[:len(parts)-len(parts.from(own.End))] {
		_, size := placeOf(seg, p.Offset, p.End())
		changed := changedPart{Part: p, literals: literals.SizeWithin(p.Offset, p.End()), isOwn: p.Offset >= own.Start}
		if p.Kind.Format().IsChained() {
			if repeated.SizeWithin(p.Offset, p.End()) > 0 || !o.needsLink(changed, int64(size)) {
				continue
			}
			if !p.Last && i+1 < len(parts) && !parts[i+1].First {
				next := parts[i+1].Plain()
				changed.lookahead = next[:min(len(next), stream.Lookahead)]
			}
		} else if p.Zero || 2*changed.literals < int64(size) { // packed zeros compress well as they are
			continue
		}
		if len(groups) == 0 || !groups[len(groups)-1].canTake(changed) {
			groups = append(groups, group{})
		}
		last := &groups[len(groups)-1]
		last.parts = append(last.parts, changed)
	}
	return groups
}

// needsLink reports whether a part of xz or zstd, of which a segment has so many bytes, is to be in a link. Leaving out one that has changed
// ends the chain. That is right only if the old version has its compressed bytes outside any stream, as a damaged copy does.
func (o *Options) needsLink(p changedPart, size int64) bool {
	const tooFewToTell = 4 << 10
	if _, isUnchanged := o.findPart(p.Part); isUnchanged || p.Size == 0 {
		return false
	}
	isNearlyStored := p.PlainSize < p.Size+p.Size/4 // then its content shows through, and may be what was found
	return 16*p.literals >= size || isNearlyStored || size < tooFewToTell
}

func literalSpans(seg *segment.Segment, ops []op.Op) segment.Spans {
	return spansOf(seg, ops, func(k op.Kind) bool { return !k.IsFound() })
}

func spansOf(seg *segment.Segment, ops []op.Op, isWanted func(op.Kind) bool) segment.Spans {
	var spans segment.Spans
	for at, o := range op.Placed(ops) {
		if start := seg.Offset + int64(at); isWanted(o.Kind) {
			spans = spans.Add(start, start+int64(o.Size))
		}
	}
	return spans
}

func (g *group) first() changedPart { return g.parts[0] }
func (g *group) last() changedPart  { return g.parts[len(g.parts)-1] }

func (g *group) format() stream.Format { return g.first().Kind.Format() }

func (g *group) canTake(p changedPart) bool {
	if g.format().IsChained() && (!g.last().isOwn || g.last().Zero != p.Zero || p.End()-g.first().Offset > op.MaxLinkSize) {
		return false
	}
	follows := !p.First && g.last().End() == p.Offset && g.last().Piece.To == p.Piece.From
	return follows && g.plainSize()+int(p.PlainSize) <= op.MaxPieceSize
}

// plainStart returns where the window starts.
func (g *group) plainStart() int64 { return g.first().PlainOffset - int64(g.first().Piece.Window) }

func (g *group) plainEnd() int64 { return g.last().PlainOffset + g.last().PlainSize }

// plainSize counts the window and the lookahead too.
func (g *group) plainSize() int { return int(g.plainEnd()-g.plainStart()) + len(g.last().lookahead) }

// ownPlain returns the span of the plain bytes that no other group has.
func (g *group) ownPlain() segment.Span {
	for _, p := range g.parts {
		if p.isOwn {
			return segment.Span{Start: p.PlainOffset, End: g.plainEnd()}
		}
	}
	return segment.Span{Start: g.plainEnd(), End: g.plainEnd()}
}

// literals returns how many its piece would replace.
func (g *group) literals() (size int64) {
	for _, p := range g.parts {
		size += p.literals
	}
	return size
}

// joinPlain returns the window, the plain bytes and the lookahead, as a segment one depth down.
func (g *group) joinPlain() *segment.Segment {
	first := g.first()
	seg := &segment.Segment{Offset: g.plainStart(), Size: g.plainSize()}
	seg.Data = append(make([]byte, 0, seg.Size), first.Piece.Plain[:first.Piece.Window]...)
	var starts []int64
	if first.Starts[0] > seg.Offset { // the members in the window are taken for one
		starts = append(starts, seg.Offset)
	}
	for _, p := range g.parts {
		seg.Data = append(seg.Data, p.Plain()...)
		starts = p.AppendStarts(starts)
	}
	seg.Data = append(seg.Data, g.last().lookahead...)
	end := int64(segment.Unknown)
	if g.last().Last {
		end = seg.End()
	}
	seg.Members = segment.MembersAt(starts, end)
	return seg
}

// join returns the parts as one, given their plain bytes.
func (g *group) join(plain []byte) stream.Piece {
	joined := g.first().Piece
	joined.To = g.last().Piece.To
	joined.Plain = plain
	joined.Packed = append([]byte(nil), joined.Packed...)
	for _, p := range g.parts[1:] {
		joined.Packed = append(joined.Packed, p.Packed()...)
	}
	return joined
}

// place returns the instruction that takes seg's share of the piece made of g.
func (g *group) place(seg *segment.Segment, piece *op.Piece) op.Placement {
	at, size := placeOf(seg, g.first().Offset, g.last().End())
	skip := seg.Offset + int64(at) - g.first().Offset
	return op.Placement{At: at, Op: op.Op{Kind: op.Repack, Piece: piece, From: skip, Size: size}}
}
