package xz

import (
	"slices"

	"rd/format/stream/internal/find"
	"rd/format/stream/internal/lz"
)

// The cheapest guesser finds the cheapest path of tokens through the next places, by the prices that the stream's
// own model has now. It considers the same paths as liblzma does, in the same order, and so comes to the same tokens.
type cheapest struct {
	searcher
	syntax *syntax
	prices priceLists
	// stoppedAt is the position where the latest plan ended because it has a nice match.
	stoppedAt int64

	// These are about the plan that is being made. Its nodes count from the site.
	data     []byte
	first    int // the place of the site
	dict     dictionary
	end      int // of the bytes that paths may cover
	furthest int // the last node that a path has reached
	costs    [lz.MostPlanned]price
	edges    [lz.MostPlanned]edge
	cursors  [lz.MostPlanned]cursor // known once a node has been visited
}

// An edge is the cheapest way to a node. It is a token, or a literal and a match at the latest distance, or all three.
type edge struct {
	from     int16
	length   int16 // of the token, which is 0 if there is none
	tail     int16 // the length of the last match, or 0
	slot     int16
	distance int32
}

func (e edge) token() lz.Token {
	return lz.Token{Length: int(e.length), Distance: int(e.distance), Slot: int(e.slot)}
}

func (g *cheapest) Learn(s *lz.Site, match lz.Token) {
	g.prices.count(match, g.syntax.model.phaseAt(g.syntax.dictionaryOf(s.History), s.At))
}

func (g *cheapest) Plan(dst []lz.Token, s *lz.Site) []lz.Token {
	g.prices.refresh(g.stoppedAt == s.Position())
	if recent := g.longestRecent(s); recent.Length >= g.nice {
		return append(dst, recent)
	}
	matches := g.finder.Matches(s.At)
	if longest := g.longestOf(matches, s, s.At); longest.Length >= g.nice {
		return append(dst, longest)
	}

	g.data, g.first = s.Data, s.At
	g.dict = g.syntax.dictionaryOf(s.History)
	g.end = min(len(s.Data), s.At+lz.MostPlanned-1)
	g.furthest = 0
	g.cursors[0] = g.syntax.model.cursor
	g.leave(0, matches)
	node := 1
	for ; node < g.furthest; node++ {
		matches = g.finder.Matches(s.At + node)
		if len(matches) > 0 && int(matches[len(matches)-1].Length) >= g.nice {
			g.stoppedAt = s.Position() + int64(node)
			break
		}
		g.arrive(node)
		g.leave(node, matches)
	}
	return g.appendPath(dst, node)
}

// arrive works out the cursor at a node, whose edge is final.
func (g *cheapest) arrive(node int) {
	e := g.edges[node]
	c := &g.cursors[node]
	*c = g.cursors[e.from]
	if e.length > 0 {
		c.pass(e.token())
	}
	if e.tail > 0 {
		c.state = c.state.afterLiteral().afterRecent()
	}
}

func (g *cheapest) appendPath(dst []lz.Token, node int) []lz.Token {
	first := len(dst)
	for node > 0 {
		e := g.edges[node]
		node = int(e.from)
		if e.tail > 0 {
			distance := int(e.distance)
			dst = append(dst, lz.Token{Length: int(e.tail), Distance: distance}, lz.Literals(1))
		}
		if e.length > 0 {
			dst = append(dst, e.token())
		}
	}
	slices.Reverse(dst[first:])
	return dst
}

// reach makes sure that the nodes up to some one have a cost.
func (g *cheapest) reach(node int) {
	const unreached = 1 << 30
	for g.furthest < node {
		g.furthest++
		g.costs[g.furthest] = unreached
	}
}

// offer gives a node an edge if that is cheaper.
func (g *cheapest) offer(node int, cost price, e edge) {
	if cost < g.costs[node] {
		g.costs[node] = cost
		g.edges[node] = e
	}
}

// leave offers the edges from a node.
func (g *cheapest) leave(node int, matches []find.Match) {
	g.offerOneByte(node)
	shortest := g.offerRecent(node)
	if len(matches) > 0 {
		g.offerSpelled(node, matches, shortest)
	}
}

// literalPrice returns that of the literal at a place, in a state that has the given latest distance.
func (g *cheapest) literalPrice(at int, s state, distance int) price {
	m, data := &g.syntax.model, g.data
	walk := walkLiteral(data, at, s.followsMatch(), distance)
	return m.isMatch[s][m.phaseAt(g.dict, at)].priceOf(0) + m.literalAt(g.dict, data, at).priceOf(walk, uint32(data[at]))
}

func (g *cheapest) offerOneByte(node int) {
	m, c, at := &g.syntax.model, &g.cursors[node], g.first+node
	distance := c.recent[0]
	g.reach(node + 1)
	before, previous := g.costs[node+1], g.edges[node+1]
	withLiteral := g.costs[node] + g.literalPrice(at, c.state, distance)
	g.offer(node+1, withLiteral, edge{from: int16(node), length: 1})
	literalWins := withLiteral < before

	if distance > at {
		return
	}
	if g.data[at] != g.data[at-distance] {
		if !literalWins && g.repeats(at+1, distance) {
			g.offerTail(at, withLiteral, c.state, edge{from: int16(node), distance: int32(distance)})
		}
		return
	}
	if endsInLatest := previous.tail > 0 || previous.slot == 0; literalWins || !endsInLatest {
		cost := g.costs[node] + m.shortPrice(c.state, m.phaseAt(g.dict, at))
		if cost < g.costs[node+1] || cost == g.costs[node+1] && node > 0 {
			g.costs[node+1] = cost
			g.edges[node+1] = edge{from: int16(node), length: 1, distance: int32(distance)}
		}
	}
}

// repeats reports whether there is a match at a place, with a distance that is within the window.
func (g *cheapest) repeats(at, distance int) bool {
	return distance <= at && at+shortestMatch <= g.end && [2]byte(g.data[at:]) == [2]byte(g.data[at-distance:])
}

// length returns that of such a match.
func (g *cheapest) length(at, distance int) int {
	return find.Length(g.data, at, distance, min(g.end, at+g.nice))
}

// offerTail offers e with a match after the literal at a place. Cost includes that literal, and s is the state before it.
func (g *cheapest) offerTail(at int, cost price, s state, e edge) {
	length := g.length(at+1, int(e.distance))
	m := &g.syntax.model
	phase := m.phaseAt(g.dict, at+1)
	node := at + 1 + length - g.first
	e.tail = int16(length)
	g.reach(node)
	g.offer(node, cost+m.recentPrice(s.afterLiteral(), phase, 0)+g.prices.recentLength[phase][length], e)
}

// offerAfter offers a match with a literal and a tail after it. The match has the given cost, and leaves the state s.
func (g *cheapest) offerAfter(e edge, cost price, s state) {
	at := g.first + int(e.from+e.length)
	if e.from > 0 && g.repeats(at+1, int(e.distance)) {
		g.offerTail(at, cost+g.literalPrice(at, s, int(e.distance)), s, e)
	}
}

// offerRecent returns the shortest length for which a spelled match is worth offering.
func (g *cheapest) offerRecent(node int) (shortest int) {
	m, c, at := &g.syntax.model, &g.cursors[node], g.first+node
	phase := m.phaseAt(g.dict, at)
	lengthPrices := &g.prices.recentLength[phase]
	shortest = shortestMatch
	for slot, distance := range &c.recent {
		if !g.repeats(at, distance) {
			continue
		}
		full := g.length(at, distance)
		if slot == 0 {
			shortest = full + 1
		}
		g.reach(node + full)
		cost := g.costs[node] + m.recentPrice(c.state, phase, slot)
		e := edge{from: int16(node), slot: int16(slot), distance: int32(distance)}
		for length := shortestMatch; length <= full; length++ {
			e.length = int16(length)
			g.offer(node+length, cost+lengthPrices[length], e)
		}
		g.offerAfter(e, cost+lengthPrices[full], c.state.afterRecent())
	}
	return shortest
}

func (g *cheapest) offerSpelled(node int, matches []find.Match, length int) {
	m, s, at := &g.syntax.model, g.cursors[node].state, g.first+node
	phase := m.phaseAt(g.dict, at)
	lengthPrices := &g.prices.spelledLength[phase]
	base := g.costs[node] + m.isMatch[s][phase].priceOf(1) + m.isRecent[s].priceOf(0)
	for _, match := range matches {
		full := min(int(match.Length), g.end-at)
		if length > full {
			continue
		}
		g.reach(node + full)
		e := edge{from: int16(node), slot: int16(lz.Spelled), distance: match.Distance}
		var cost price
		for first := length; length <= full; length++ {
			if length == first || length < shortestMatch+lengthClasses { // or else the distance has the same price
				cost = base + g.prices.distance(match.Distance, length)
			}
			e.length = int16(length)
			g.offer(node+length, cost+lengthPrices[length], e)
		}
		g.offerAfter(e, cost+lengthPrices[full], s.afterSpelled())
	}
}
