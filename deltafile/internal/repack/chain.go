package repack

import (
	"rd/deltafile/internal/lanes"
	"rd/deltafile/internal/op"
	"rd/format/container"
	"rd/format/stream"
)

// A chain joins the links of one stream after another, at one depth. The receiver has to see every byte of a
// stream up to its last recipe. What lies between two recipes is copied from the old version in a link's lead,
// or carried in verbatim links. If it is neither, the rest of the stream gets no links.
type chain struct {
	opts  *Options
	lanes *lanes.Set[stream.Analyzer]
	depth int

	waiting partList // have been found, and not been dealt with
	tasks   []*lanes.Task
	current *openChain // nil if the current stream gets no more links
}

// An openChain is the state of one stream.
type openChain struct {
	format  stream.Format
	reach   int
	hasLane bool
	lookout lookout
	links   int // so far
	shift   int64
	lead    []op.Op // for the next link

	// No task is started until a recipe is wanted, since most streams are unchanged or all new.
	unpassed [][]byte
	pending  []*link
	since    int64 // the offset in the new version from which those have waited
}

// longestWait is how much of the new version may pass before a chain stops waiting. It bounds the memory for that.
const longestWait = 16 << 20

// start is called with the first part of a stream. Size is that of the stream's plain bytes, or else 0.
func (c *chain) start(p *container.Part, size int) {
	c.end()
	reach := p.Reach
	if size > 0 {
		reach = min(reach, size)
	}
	c.current = &openChain{format: p.Kind.Format(), reach: reach}
}

// end gives up on the rest of the stream.
func (c *chain) end() {
	if c.current == nil {
		return
	}
	for _, l := range c.current.pending {
		l.fate = dropped
	}
	c.lanes.End(c.depth)
	c.current = nil
}

// skipUntil deals with the parts that start before an offset, none of which is in a link. Now is the offset of the segment.
func (c *chain) skipUntil(offset, now int64) {
	for ; len(c.waiting) > 0 && c.waiting[0].Offset < offset; c.waiting = c.waiting[1:] {
		p := c.waiting[0]
		c.waiting[0] = nil
		if p.First {
			c.start(p, 0)
		}
		if c.current != nil && (p.Last || !c.addToLead(p, now)) {
			c.end()
		}
	}
}

// addToLead reports whether the part can be copied.
func (c *chain) addToLead(p *container.Part, now int64) bool {
	const mostCopies, longestCopy = 1 << 14, 1 << 30
	o := c.current
	address, ok := c.opts.findPart(p, p.Offset+o.shift)
	if !ok || len(o.lead) == mostCopies {
		return false
	}
	o.shift = address - p.Offset
	if last := len(o.lead) - 1; last >= 0 && o.lead[last].From+int64(o.lead[last].Size) == address && o.lead[last].Size < longestCopy {
		o.lead[last].Size += int32(p.Size)
	} else {
		o.lead = append(o.lead, op.Op{Kind: op.Copy, From: address, Size: int32(p.Size)})
	}
	o.hold(p.Packed(), now)
	return true
}

func (o *openChain) hold(packed []byte, now int64) {
	if len(o.unpassed) == 0 {
		o.since = now
	}
	o.unpassed = append(o.unpassed, packed)
}

// add takes the next link at the chain's depth, in the segment at now.
func (c *chain) add(l *link, now int64) {
	c.skipUntil(l.Offset, now)
	if first := c.waiting[0]; first.First && l.isLast {
		c.start(first, len(l.plain))
	} else if first.First {
		c.start(first, 0)
	}
	c.waiting = c.waiting.dropBefore(l.Offset + int64(l.Size))
	o := c.current
	if o == nil {
		return
	}
	if l.number = o.links; l.number == 0 {
		l.Reach = o.reach
	}
	o.links++
	l.Lead, o.lead = o.lead, nil
	if l.plain == nil {
		l.fate = pending
		o.pending = append(o.pending, l)
		o.hold(l.packed, now)
	} else {
		c.catchUp()
		l.fate = kept
		c.run(func(a stream.Analyzer) error { return o.lookout.describe(l, a) })
	}
	if l.isLast {
		c.end()
	}
}

// stopWaiting catches up if the wait has become too long by the segment at now.
func (c *chain) stopWaiting(now int64) {
	if o := c.current; o != nil && len(o.unpassed) > 0 && now-o.since >= longestWait {
		c.catchUp()
	}
}

// catchUp keeps the pending links, and has the analyzer pass all that it has not seen.
func (c *chain) catchUp() {
	o := c.current
	if !o.hasLane {
		c.lanes.Begin(c.depth, o.format, o.reach)
		o.hasLane = true
	}
	for _, packed := range o.unpassed {
		c.run(func(a stream.Analyzer) error { return a.Pass(packed) })
	}
	for _, l := range o.pending {
		l.fate = kept
	}
	o.unpassed, o.pending = nil, nil
}

func (c *chain) run(work func(stream.Analyzer) error) {
	c.tasks = append(c.tasks, c.lanes.Add(c.depth, work))
}
