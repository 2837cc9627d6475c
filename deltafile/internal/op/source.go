package op

import "rd/format/segment"

// A Source works out the instructions that make one new file. They must not
// depend on which of its finders is given which segment.
type Source interface {
	// NewFinder is called for each segment that can be in flight, from any goroutine.
	NewFinder() Finder
}

// A Finder works on one segment at a time, in two steps, and is then reused.
type Finder interface {
	// Find does the work that needs no earlier segment. Many finders do so at once.
	Find(seg *segment.Segment)
	// AppendOps appends the instructions that cover that segment exactly. It is
	// called for one segment at a time, in the order of the file.
	AppendOps(ops []Op) []Op
}
