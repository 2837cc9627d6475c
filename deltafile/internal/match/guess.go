package match

import "rd/format/segment"

// A guesser matches a segment without knowing how the one before it ended.
type guesser struct {
	*scanner
}

func (g *guesser) guess(seg *segment.Segment) {
	g.begin(seg)
	g.position = position{pos: seg.Offset, member: noMember}
	g.runs = g.runs[:0]
	if oldMember, ok := g.samePath(seg.Members[0]); ok {
		g.align(seg.Members[0], oldMember)
	}
	g.scan(g.step)
}

// step takes the predicted block, or else searches as far as the next prediction.
func (g *guesser) step(memberEnd int64) {
	if b, ok := g.blockHere(); ok && g.takePredicted(b) {
		return
	}
	if g.takeRepeat() {
		return
	}
	g.takeOpening(g.nextStop(memberEnd), memberEnd)
}
