package segment

import "sort"

// A Span is a stretch of offsets.
type Span struct{ Start, End int64 }

// Spans are in order, and no two touch.
type Spans []Span

// Add returns the list with one more stretch, which starts no earlier than the last.
func (list Spans) Add(start, end int64) Spans {
	if last := len(list) - 1; last >= 0 && list[last].End >= start {
		list[last].End = max(list[last].End, end)
		return list
	}
	return append(list, Span{Start: start, End: end})
}

// After returns the spans that end after offset.
func (list Spans) After(offset int64) Spans {
	return list[sort.Search(len(list), func(i int) bool { return list[i].End > offset }):]
}

// SizeWithin returns how much of the stretch from start to end lies in spans.
func (list Spans) SizeWithin(start, end int64) (size int64) {
	for _, span := range list.After(start) {
		if span.Start >= end {
			break
		}
		size += min(span.End, end) - max(span.Start, start)
	}
	return size
}
