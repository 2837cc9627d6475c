package repack

import (
	"slices"
	"sort"

	"rd/format/container"
	"rd/format/deflate"
	"rd/format/segment"
)

// A partList is parts of one depth, in order.
type partList []*container.Part

// after returns the parts that end after offset.
func (list partList) after(offset int64) partList {
	return list[sort.Search(len(list), func(i int) bool { return list[i].End() > offset }):]
}

// in returns the parts that have any of seg's own bytes.
func (list partList) in(seg *segment.Segment) partList {
	list = list.after(seg.Offset)
	return list[:sort.Search(len(list), func(i int) bool { return list[i].Offset >= seg.End() })]
}

// partsByDepth has a list for each depth, of which the last is always empty.
type partsByDepth [container.MaxDepth + 1]partList

// A backlog holds the parts that have been found, until no segment needs them.
type backlog struct {
	parts    partsByDepth
	plainEnd [container.MaxDepth]int64 // of the latest part at each depth
}

func (b *backlog) add(p *container.Part) {
	b.parts[p.Depth] = append(b.parts[p.Depth], p)
	b.plainEnd[p.Depth] = p.PlainOffset + p.PlainSize
}

// take returns all the parts, and keeps those that segments from offset on may need.
func (b *backlog) take(offset int64) partsByDepth {
	all := b.parts
	for depth, plainEnd := range b.plainEnd {
		kept := slices.Clone(all[depth].after(offset))
		b.parts[depth] = kept
		if len(kept) > 0 {
			offset = kept[0].PlainOffset - deflate.WindowSize
		} else {
			offset = plainEnd - deflate.WindowSize
		}
	}
	return all
}

// placeOf returns where in seg, and for how long, the stretch from start to end lies.
func placeOf(seg *segment.Segment, start, end int64) (at int, size int32) {
	start = max(start, seg.Offset)
	return int(start - seg.Offset), int32(min(end, seg.End()) - start)
}
