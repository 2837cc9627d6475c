package zstd

import (
	"math/bits"

	"rd/format/stream/internal/find"
	"rd/format/stream/internal/lz"
)

// A lazy guesser imitates the middle levels. They take the longest match at a place, unless one of the next has a better one.
type lazy struct {
	finder         find.Finder
	lookahead, key int
	anchor         anchor
}

func (g *lazy) Learn(s *lz.Site, match lz.Token) { g.anchor.learn(s, match) }

func (g *lazy) Plan(dst []lz.Token, s *lz.Site) []lz.Token {
	anchor := g.anchor.in(s)
	if s.At == anchor && anchor > s.Start && s.At+blockMargin <= s.End {
		if f := recentAt(s, s.At, 1); f.exists() {
			return f.appendTo(dst, s)
		}
	}
	last := min(s.End-blockMargin, s.At+lz.MostPlanned/2)
	for at := s.At; at < last; at += 1 + (at-anchor)>>8 {
		f := recentAt(s, at+1, 0)
		if f.exists() && g.lookahead == 0 {
			return f.appendTo(dst, s)
		}
		if longest := g.longestAt(s, at); longest.Length > f.Length {
			f = longest
		}
		if !f.exists() {
			continue
		}
		if f = g.improve(s, f, at); f.Slot == lz.Spelled {
			f = f.extendedBack(s, s.At)
		}
		return f.appendTo(dst, s)
	}
	return append(dst, lz.Literals(max(last-s.At, 1)))
}

func (g *lazy) longestAt(s *lz.Site, at int) found {
	matches := g.finder.Matches(at)
	if len(matches) == 0 {
		return found{}
	}
	distance := int(matches[len(matches)-1].Distance)
	length := s.Length(at, distance, s.End)
	if length < g.key {
		return found{}
	}
	return found{at, lz.Token{Length: length, Distance: distance, Slot: lz.Spelled}}
}

// gain weighs a match's length against the bits of its offset.
func gain(f found, perByte int) int {
	return perByte*f.Length - (bits.Len(uint(offsetOf(f.Token, 1))) - 1)
}

// improve looks at the places after the one where a match was found, for as long as they have better ones.
func (g *lazy) improve(s *lz.Site, best found, at int) found {
	last := min(s.End-blockMargin, s.At+lz.MostPlanned)
	for waited := 0; waited < g.lookahead && at < last; {
		at++
		waited++
		perByte, margin := 3, 4
		if waited > 1 {
			perByte, margin = 4, 7
		}
		if f := recentAt(s, at, 0); f.exists() && gain(f, perByte) > gain(best, perByte)+1 {
			best = f
		}
		if f := g.longestAt(s, at); f.exists() && gain(f, 4) > gain(best, 4)+margin {
			best = f
			waited = 0
		}
	}
	return best
}
