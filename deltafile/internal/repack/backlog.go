package repack

import (
	"slices"
	"sort"

	"rd/format/container"
	"rd/format/segment"
	"rd/format/stream"
)

// A partList is parts of one depth, in order.
type partList []*container.Part

// after returns the parts that end after offset.
func (list partList) after(offset int64) partList {
	return list[sort.Search(len(list), func(i int) bool { return list[i].End() > offset }):]
}

// from returns the parts that start at offset or later.
func (list partList) from(offset int64) partList {
	return list[sort.Search(len(list), func(i int) bool { return list[i].Offset >= offset }):]
}

// dropBefore is from, and lets go of the other parts.
func (list partList) dropBefore(offset int64) partList {
	rest := list.from(offset)
	clear(list[:len(list)-len(rest)])
	return rest
}

// in returns the parts that have any of seg's own bytes.
func (list partList) in(seg *segment.Segment) partList {
	list = list.after(seg.Offset)
	return list[:len(list)-len(list.from(seg.End()))]
}

// partsByDepth has a list for each depth, of which the last is always empty.
type partsByDepth [container.MaxDepth + 1]partList

// findings are the parts that have been found by the time that a segment is described.
type findings struct {
	parts partsByDepth // all that it may need
	// chained are those of xz and zstd that were not among the findings of the segment before.
	chained partList
	// settled has an offset for each depth. The parts that start before it belong to this segment or an earlier one.
	settled [container.MaxDepth]int64
}

// A backlog holds the parts that have been found, until no segment needs them.
type backlog struct {
	findings
	plainEnd [container.MaxDepth]int64 // of the latest part at each depth
}

func (b *backlog) add(p *container.Part) {
	b.parts[p.Depth] = append(b.parts[p.Depth], p)
	b.plainEnd[p.Depth] = p.PlainOffset + p.PlainSize
	if p.Kind.Format().IsChained() {
		b.chained = append(b.chained, p)
	}
}

// take returns the findings for a segment with the given end, and keeps the parts that later ones may need.
func (b *backlog) take(end int64) findings {
	all := b.findings
	b.chained = nil
	needed, settled := end, end
	for depth, plainEnd := range b.plainEnd {
		all.settled[depth] = settled
		kept := slices.Clone(all.parts[depth].after(needed))
		b.parts[depth] = kept
		needed = kept.plainStart(plainEnd) - int64(stream.Deflate.Overlap())
		settled = kept.from(settled).plainStart(plainEnd)
	}
	return all
}

// plainStart returns where the plain bytes of the first part start, or orElse if there is none.
func (list partList) plainStart(orElse int64) int64 {
	if len(list) == 0 {
		return orElse
	}
	return list[0].PlainOffset
}

// placeOf returns where in seg, and for how long, the stretch from start to end lies.
func placeOf(seg *segment.Segment, start, end int64) (at int, size int32) {
	start = max(start, seg.Offset)
	return int(start - seg.Offset), int32(min(end, seg.End()) - start)
}
