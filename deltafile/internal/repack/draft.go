package repack

import (
	"rd/deltafile/internal/op"
	"rd/format/segment"
)

// A draft is a group whose plain bytes have been matched.
type draft struct {
	group
	plain *segment.Segment // with the window
	ops   []op.Op
	// isNovel says that nothing of it was found. Whether it pays is then a matter of compression alone.
	isNovel bool
}

// split parts the long stretches in which nothing was found from the others.
func (d draft) split() []draft {
	const longEnough = 64 << 10 // to be worth a piece, with its window
	literals := literalSpans(d.plain, d.ops)
	var drafts []draft
	done := 0
	for start := 0; start < len(d.parts); {
		end, size := start, int64(0)
		for ; end < len(d.parts) && isAllIn(literals, d.parts[end]); end++ {
			size += d.parts[end].PlainSize
		}
		if size >= longEnough || end-start == len(d.parts) {
			drafts = d.appendSlice(drafts, done, start, false)
			drafts = d.appendSlice(drafts, start, end, true)
			done = end
		}
		start = end + 1
	}
	return d.appendSlice(drafts, done, len(d.parts), false)
}

func isAllIn(spans segment.Spans, p changedPart) bool {
	return spans.SizeWithin(p.PlainOffset, p.PlainOffset+p.PlainSize) == p.PlainSize
}

// appendSlice appends the draft of some of d's parts, if they are any.
func (d draft) appendSlice(drafts []draft, from, to int, isNovel bool) []draft {
	if from == to {
		return drafts
	}
	g := group{parts: d.parts[from:to]}
	plain := &segment.Segment{Offset: g.plainStart(), Size: g.plainSize()}
	plain.Data = d.plain.Bytes(plain.Offset, plain.Size)
	at := int(plain.Offset - d.plain.Offset)
	return append(drafts, draft{group: g, plain: plain, ops: op.Slice(d.ops, at, at+plain.Size), isNovel: isNovel})
}
