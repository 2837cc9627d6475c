package xz

import "rd/format/stream/internal/lz"

// A greedy guesser takes a good match at once, unless the next place has a better one.
type greedy struct{ searcher }

func (g *greedy) Learn(*lz.Site, lz.Token) {}

func (g *greedy) Plan(dst []lz.Token, s *lz.Site) []lz.Token { return append(dst, g.guess(s)) }

// isMuchFarther reports whether a distance costs about a byte more than another.
func isMuchFarther(distance, other int) bool { return (distance-1)>>7 > other-1 }

func (g *greedy) guess(s *lz.Site) lz.Token {
	for slot, distance := range s.Recent {
		if length := s.Length(s.At, distance, min(len(s.Data), s.At+longestMatch)); length >= g.nice {
			return lz.Token{Length: length, Distance: distance, Slot: slot}
		}
	}
	match := g.bestMatch(s)
	if match.Length >= g.nice {
		return match
	}
	if recent := g.longestRecent(s); recent.Length >= shortestMatch && recent.Length+handicap(match.Distance) >= match.Length {
		return recent
	}
	if match.Length < shortestMatch || len(s.Data)-s.At <= shortestMatch || g.isBetterToWait(s, match) {
		return lz.Literals(1)
	}
	return match
}

// bestMatch returns the finder's longest, or a much nearer one that is hardly shorter.
func (g *greedy) bestMatch(s *lz.Site) lz.Token {
	matches := g.finder.Matches(s.At)
	best := g.longestOf(matches, s, s.At)
	for i := len(matches) - 2; i >= 0 && best.Length < g.nice; i-- {
		nearer := spell(matches[i])
		if nearer.Length != best.Length-1 || !isMuchFarther(best.Distance, nearer.Distance) {
			break
		}
		best = nearer
	}
	if best.Length == shortestMatch && best.Distance > modelledDistances {
		return lz.Token{}
	}
	return best
}

// handicap returns how much shorter than a match at some distance a recent one may be, and still win.
func handicap(distance int) int {
	switch {
	case distance-1 > 1<<15:
		return 3
	case distance-1 > 1<<9:
		return 2
	}
	return 1
}

func (g *greedy) isBetterToWait(s *lz.Site, match lz.Token) bool {
	at := s.At + 1
	next := g.longestOf(g.finder.Matches(at), s, at)
	switch gain := next.Length - match.Length; {
	case next.Length < shortestMatch:
	case gain > 1,
		gain == 1 && !isMuchFarther(next.Distance, match.Distance),
		gain >= 0 && next.Distance < match.Distance,
		gain >= -1 && isMuchFarther(match.Distance, next.Distance):
		return true
	}
	rest := max(shortestMatch, match.Length-1)
	for _, distance := range s.Recent {
		if s.Length(at, distance, min(at+rest, len(s.Data))) == rest {
			return true
		}
	}
	return false
}
