package repack

import (
	"rd/deltafile/internal/op"
	"rd/format/container"
	"rd/format/segment"
)

// A copier copies the parts that the old version has too. It is given the segments
// of one depth in order.
type copier struct {
	opts    *Options
	matcher Matcher
	// Of several equal parts, one that continues the latest part or copy is best.
	partShift, copyShift int64
}

// An unchangedPart is a part that the old version has at the given shift.
type unchangedPart struct {
	*container.Part
	shift int64
}

// copyUnchanged returns ops with copies for those of the parts that are unchanged.
func (c *copier) copyUnchanged(seg *segment.Segment, ops []op.Op, parts partList) []op.Op {
	unchanged := c.findUnchanged(seg, ops, parts.in(seg))
	ops = op.Overlay(ops, c.copyAround(seg, unchanged))
	var copies []op.Placement
	for _, p := range unchanged {
		copies = append(copies, copyOf(seg, p.Offset, p.End(), p.shift))
	}
	return op.Avoid(op.Overlay(ops, copies), c.opts.Forbidden)
}

func (c *copier) findUnchanged(seg *segment.Segment, ops []op.Op, parts partList) []unchangedPart {
	var unchanged []unchangedPart
	for at, o := range op.Placed(ops) {
		start := seg.Offset + int64(at)
		if o.Kind == op.Copy {
			c.copyShift = o.From - start
		}
		for ; len(parts) > 0 && parts[0].Offset < start+int64(o.Size); parts = parts[1:] {
			p := parts[0]
			address, ok := c.opts.Old.FindPart(p, p.Offset+c.partShift, p.Offset+c.copyShift)
			if ok && p.Size > 0 {
				c.partShift = address - p.Offset
				unchanged = append(unchanged, unchangedPart{Part: p, shift: c.partShift})
			}
		}
	}
	return unchanged
}

// copyAround returns copies of the headers and trailers beside unchanged streams. Their
// blocks stand alone in a signature, so no search finds them once they have moved.
func (c *copier) copyAround(seg *segment.Segment, unchanged []unchangedPart) []op.Placement {
	var copies []op.Placement
	done := seg.Offset
	tryAround := func(edge, shift int64) {
		for _, found := range c.matcher.Around(seg, edge, shift) {
			if start := max(found.Start, done); start < min(found.End, seg.End()) {
				copies = append(copies, copyOf(seg, start, found.End, shift))
				done = found.End
			}
		}
	}
	for _, p := range unchanged {
		if p.First {
			tryAround(p.Offset, p.shift)
		}
		if p.Last {
			tryAround(p.End(), p.shift)
		}
	}
	return copies
}

// copyOf returns a copy for as much of the stretch from start to end as lies in seg.
func copyOf(seg *segment.Segment, start, end, shift int64) op.Placement {
	at, size := placeOf(seg, start, end)
	return op.Placement{At: at, Op: op.Op{Kind: op.Copy, From: seg.Offset + int64(at) + shift, Size: size}}
}
