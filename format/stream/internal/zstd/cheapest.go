package zstd

import (
	"slices"

	"rd/format/stream/internal/find"
	"rd/format/stream/internal/lz"
)

// The cheapest guesser imitates the slowest levels, which take the cheapest path of tokens through the next places.
type cheapest struct {
	lz.Settings
	finder find.Finder
	prices priceList

	// The compressor works on blocks of its own, which it may then split.
	blockEnd int64
	anchor   int64 // the position after the last match, or of that block
	// quietUntil is where the compressor searches again, after a match that overlaps itself.
	quietUntil int64

	// These are about the plan that is being made. Its nodes count from the site.
	site     *lz.Site
	end      int // of the compressor's block
	furthest int // the last node that a path has reached
	nodes    [lz.MostPlanned + 2]node
	options  []lz.Token
}

// A node has the cheapest path to a place, which ends with a match and then some literals.
type node struct {
	cost     price
	literals int
	match    lz.Token // has no length if the path has only literals
	recent   recent   // is known once the node has been visited
}

const unreached = 1 << 30

func newCheapest(s lz.Settings, finder find.Finder) *cheapest {
	return &cheapest{Settings: s, finder: finder, prices: priceList{isThorough: s.Variant&isThorough != 0}}
}

// followBlocks notices where the compressor's block ends. It cuts its input at multiples of 8 KiB, and splits those blocks anywhere.
func (g *cheapest) followBlocks(s *lz.Site) {
	const grain = 8 << 10
	start, end := s.Offset+int64(s.Start), s.Offset+int64(s.End)
	isNew := start >= g.blockEnd
	if g.blockEnd = end; end%grain != 0 {
		g.blockEnd = (end/mostBlockSize + 1) * mostBlockSize
	}
	g.end = int(min(g.blockEnd-s.Offset, int64(len(s.Data))))
	if isNew {
		g.prices.begin(s.Data[s.Start:g.end])
		g.anchor = start
	}
}

// literalsBefore returns those since the last match.
func (g *cheapest) literalsBefore(s *lz.Site) []byte {
	return s.Data[max(g.anchor-s.Offset, int64(s.Start)):s.At]
}

func (g *cheapest) Learn(s *lz.Site, match lz.Token) {
	g.followBlocks(s)
	literals := g.literalsBefore(s)
	offset := max(offsetOf(match, len(literals)), 1)
	g.prices.add(literals, sequence{literalsField: uint32(len(literals)), offsetField: uint32(offset), matchField: uint32(match.Length)})
	g.anchor = s.Position() + int64(match.Length)
}

func (g *cheapest) Plan(dst []lz.Token, s *lz.Site) []lz.Token {
	g.followBlocks(s)
	g.site = s
	g.furthest = 0
	g.quietUntil = 0
	g.nodes[0] = node{literals: len(g.literalsBefore(s)), recent: recent(s.Recent[:len(recent{})])}
	g.nodes[1] = node{cost: unreached, literals: 1}
	for at := 0; at == 0 || at < g.furthest; {
		options := g.optionsAt(at)
		if len(options) > 0 {
			longest := options[len(options)-1]
			if longest.Length > g.Nice || at+longest.Length >= lz.MostPlanned || s.At+at+longest.Length >= g.end {
				return append(g.appendPath(dst, at), longest)
			}
			g.leave(at, options)
		} else if at == 0 {
			return append(dst, lz.Literals(1))
		}
		at++
		g.arrive(at)
	}
	return g.appendPath(dst, g.furthest)
}

func (g *cheapest) appendPath(dst []lz.Token, at int) []lz.Token {
	first := len(dst)
	for at > 0 {
		n := &g.nodes[at]
		if literals := min(n.literals, at); literals > 0 {
			dst = append(dst, lz.Literals(literals))
		}
		if n.match.Length > 0 {
			dst = append(dst, n.match)
		}
		at -= n.literals + n.match.Length
	}
	slices.Reverse(dst[first:])
	return dst
}

// optionsAt returns ever longer matches at a node, with those at recent distances first.
func (g *cheapest) optionsAt(at int) []lz.Token {
	const farthestShort = 1 << 18
	s, n, place := g.site, &g.nodes[at], g.site.At+at
	isHopeless := !g.prices.isThorough && at > 0 && g.nodes[at+1].cost <= n.cost+priceOfBit/2
	if place+blockMargin > g.end || isHopeless || s.Offset+int64(place) < g.quietUntil {
		return nil
	}
	options := g.options[:0]
	longest := min(max(g.Key, shortestMatch), shortestSought) - 1
	slots := n.recent.slots()
	for slot := firstSlot(n.literals); slot < firstSlot(n.literals)+namedOffsets; slot++ {
		if length := s.Length(place, slots[slot], g.end); length > longest {
			longest = length
			options = append(options, lz.Token{Length: length, Distance: slots[slot], Slot: slot})
			if length > g.Nice {
				return options
			}
		}
	}
	matches := g.finder.Matches(place)
	for i, m := range matches {
		t := lz.Token{Length: min(int(m.Length), g.end-place), Distance: int(m.Distance), Slot: lz.Spelled}
		if i == len(matches)-1 {
			t.Length = s.Length(place, t.Distance, g.end)
		}
		if t.Length > longest && t.Length >= g.Key && (t.Length > shortestMatch || t.Distance < farthestShort) {
			longest = t.Length
			options = append(options, t)
			g.quietUntil = max(g.quietUntil, s.Offset+int64(place+t.Length-t.Distance-blockMargin))
		}
	}
	g.options = options
	return options
}

// leave offers the matches from a node.
func (g *cheapest) leave(at int, options []lz.Token) {
	n := &g.nodes[at]
	base := n.cost + g.prices.ofField(literalsField, 0)
	shortest := min(max(g.Key, shortestMatch), shortestSought)
	for _, t := range options {
		for ; g.furthest < at+t.Length; g.furthest++ {
			g.nodes[g.furthest+2] = node{cost: unreached, literals: 1}
		}
		cost := base + g.prices.ofOffset(offsetOf(t, n.literals))
		full := t.Length
		for ; t.Length >= shortest; t.Length-- {
			target := &g.nodes[at+t.Length]
			if total := cost + g.prices.ofField(matchField, t.Length); total < target.cost {
				target.cost, target.literals, target.match = total, 0, t
			} else if !g.prices.isThorough {
				break
			}
		}
		shortest = full + 1
	}
}

// arrive settles a node, for which a literal may be cheaper than its match.
func (g *cheapest) arrive(at int) {
	n, before := &g.nodes[at], &g.nodes[at-1]
	if n.literals == 0 {
		n.recent = g.nodes[at-n.match.Length].recent.after(n.match)
	}
	cost := before.cost + g.prices.ofLiteral(g.site.Data[g.site.At+at-1]) + g.prices.ofOneMore(before.literals+1)
	if cost > n.cost {
		return
	}
	beaten := *n
	*n = node{cost: cost, literals: before.literals + 1, match: before.match, recent: before.recent}
	if g.Variant&keepsOneMore != 0 && beaten.literals == 0 {
		g.offerWithLiteral(at, beaten)
	}
}

// offerWithLiteral gives a match that has lost at a node another chance at the next, if one literal is cheaper than none.
func (g *cheapest) offerWithLiteral(at int, beaten node) {
	n, place, forFirst := &g.nodes[at], g.site.At+at, g.prices.ofOneMore(1)
	if forFirst >= 0 || place >= g.end || at+1 >= lz.MostPlanned {
		return
	}
	literal := g.prices.ofLiteral(g.site.Data[place])
	beaten.cost += literal + forFirst
	beaten.literals = 1
	if beaten.cost < min(n.cost+literal+g.prices.ofOneMore(n.literals+1), g.nodes[at+1].cost) {
		g.nodes[at+1] = beaten
		if at == g.furthest {
			g.furthest++
			g.nodes[at+2] = node{cost: unreached, literals: 1}
		}
	}
}
