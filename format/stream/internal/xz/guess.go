package xz

import (
	"rd/format/stream/internal/find"
	"rd/format/stream/internal/lz"
)

// The families of guesser, which are the two modes of liblzma.
const (
	cheapestFamily = iota
	greedyFamily
)

func (x *syntax) Presets() []lz.Settings {
	return []lz.Settings{
		{Family: cheapestFamily, Nice: 64, Depth: 48},   // xz -6 to -9
		{Family: cheapestFamily, Nice: 273, Depth: 512}, // -e
		{Family: greedyFamily, Nice: 273, Depth: 24},    // -2
		{Family: greedyFamily, Nice: 273, Depth: 48},    // -3
		{Family: greedyFamily, Nice: 128, Depth: 8},     // -1
		{Family: greedyFamily, Nice: 128, Depth: 4},     // about -0
		{Family: cheapestFamily, Nice: 32, Depth: 32},   // -5, and about 7-Zip
		{Family: cheapestFamily, Nice: 16, Depth: 24},   // -4
		{Family: cheapestFamily, Nice: 192, Depth: 112}, // -3e and -5e
	}
}

func (x *syntax) Search(s lz.Settings) (find.Settings, bool) {
	const leastNice = 4
	search := find.Settings{Tree: s.Family == cheapestFamily, Key: 4, Nice: s.Nice, Depth: s.Depth}
	return search, s.Family <= greedyFamily && leastNice <= s.Nice && s.Nice <= longestMatch
}

func (x *syntax) NewGuesser(s lz.Settings, finder find.Finder) lz.Guesser {
	if s.Family == greedyFamily {
		return &greedy{searcher{finder: finder, nice: s.Nice}}
	}
	return &cheapest{searcher: searcher{finder: finder, nice: s.Nice}, syntax: x, prices: priceLists{model: &x.model, nice: s.Nice}}
}

// A searcher does what both guessers start with.
type searcher struct {
	finder find.Finder
	nice   int
}

// longestRecent returns the first of the longest matches at a recent distance. It may be too short to be one.
func (r searcher) longestRecent(s *lz.Site) (longest lz.Token) {
	for slot, distance := range s.Recent {
		if length := s.Length(s.At, distance, min(len(s.Data), s.At+longestMatch)); length > longest.Length {
			longest = lz.Token{Length: length, Distance: distance, Slot: slot}
		}
	}
	return longest
}

// longestOf returns the last of the finder's matches at a place with its full length, or else a token of no length.
func (r searcher) longestOf(matches []find.Match, s *lz.Site, at int) lz.Token {
	if len(matches) == 0 {
		return lz.Token{}
	}
	t := spell(matches[len(matches)-1])
	if t.Length == r.nice {
		t.Length = max(t.Length, s.Length(at, t.Distance, min(len(s.Data), at+longestMatch)))
	}
	return t
}

func spell(m find.Match) lz.Token {
	return lz.Token{Length: int(m.Length), Distance: int(m.Distance), Slot: lz.Spelled}
}
