package zstd

import (
	"rd/format/stream/internal/find"
	"rd/format/stream/internal/lz"
)

// The families of guesser.
const (
	singleFamily   = iota // one hash table
	doubleFamily          // one for long matches and one for short ones
	lazyFamily            // a chain, and a look at the next places
	cheapestFamily        // a tree, and the cheapest path
)

// The variants of the first two families.
const (
	libzstd = iota
	newerLibzstd
	klauspost
)

// The variants of the cheapest family are these bits. A lazy guesser's variant is how many places it looks ahead.
const (
	isThorough   = 1 << iota // as from level 18
	keepsOneMore             // as from libzstd 1.5.6
)

func (z *syntax) Presets() []lz.Settings {
	single := func(variant, key, hashBits int) lz.Settings {
		return lz.Settings{Family: singleFamily, Variant: variant, Key: key, ShortBits: hashBits}
	}
	faster := func(level int) lz.Settings {
		return lz.Settings{Family: singleFamily, Key: 6, Depth: level - 1, ShortBits: 13}
	}
	double := func(variant, key, shortBits, longBits int) lz.Settings {
		return lz.Settings{Family: doubleFamily, Variant: variant, Key: key, ShortBits: shortBits, LongBits: longBits}
	}
	lazy := func(lookahead, key, depth int) lz.Settings {
		return lz.Settings{Family: lazyFamily, Variant: lookahead, Key: key, Depth: depth}
	}
	cheapest := func(variant, key, nice, depth int) lz.Settings {
		return lz.Settings{Family: cheapestFamily, Variant: variant, Key: key, Nice: nice, Depth: depth}
	}
	// The comments give the levels, which mean other settings for inputs of up to 256 KiB and 128 KiB.
	return []lz.Settings{
		double(libzstd, 5, 16, 17), double(newerLibzstd, 5, 16, 17), // 3
		double(klauspost, 5, 15, 17),
		double(libzstd, 4, 16, 16), double(newerLibzstd, 4, 16, 16), // 3, up to 256 KiB
		double(libzstd, 5, 15, 16), double(newerLibzstd, 5, 15, 16), // 3, up to 128 KiB
		double(libzstd, 5, 18, 18), double(newerLibzstd, 5, 18, 18), // 4
		single(libzstd, 7, 14), single(libzstd, 6, 14), single(libzstd, 6, 13), // 1
		single(libzstd, 6, 16), // 2
		single(klauspost, 6, 15),
		faster(2), faster(3), faster(4), faster(5), // --fast
		cheapest(isThorough, 3, 256, 128), cheapest(isThorough|keepsOneMore, 3, 256, 128), // 19 to 22
		lazy(0, 5, 8), lazy(1, 5, 8), lazy(1, 5, 16), // 5 to 7
		lazy(2, 5, 16), lazy(2, 5, 32), lazy(2, 5, 64), lazy(2, 5, 256), // 8 to 15
		lazy(1, 4, 8), lazy(2, 4, 16), lazy(2, 4, 64), // 6 to 12, up to 128 KiB
		cheapest(0, 5, 48, 32), cheapest(0, 4, 64, 32), // 16, 17
		cheapest(isThorough, 3, 64, 64), cheapest(isThorough|keepsOneMore, 3, 64, 64), // 18
		cheapest(0, 3, 256, 64), // 15, up to 128 KiB, as in a squashfs
	}
}

func (z *syntax) Search(s lz.Settings) (find.Settings, bool) {
	const nice, depthForCorrections, mostHashBits = 273, 32, 20
	search := find.Settings{Key: s.Key, Nice: nice, Depth: s.Depth}
	switch s.Family {
	case singleFamily, doubleFamily:
		search.Depth = depthForCorrections
	case cheapestFamily:
		search.Tree, search.Key = true, 4
	}
	hasKey := 4 <= search.Key && search.Key <= 8
	return search, s.Family <= cheapestFamily && hasKey && max(s.ShortBits, s.LongBits) <= mostHashBits
}

func (z *syntax) NewGuesser(s lz.Settings, finder find.Finder) lz.Guesser {
	switch s.Family {
	case lazyFamily:
		return &lazy{finder: finder, lookahead: s.Variant, key: s.Key}
	case cheapestFamily:
		return newCheapest(s, finder)
	}
	return newHashed(s)
}

// No compressor looks for a match in so many last bytes of a block.
const blockMargin = 8

// shortestSought is the length of a match that the faster levels look for.
const shortestSought = 4

// An anchor knows where the literals before a site start.
type anchor struct{ position int64 }

func (a *anchor) learn(s *lz.Site, match lz.Token) { a.position = s.Position() + int64(match.Length) }

// in returns the place after the last match, or the start of the block if that is later.
func (a *anchor) in(s *lz.Site) int { return int(max(a.position-s.Offset, int64(s.Start))) }

// A found match starts at or after the site.
type found struct {
	at int
	lz.Token
}

func (f found) exists() bool { return f.Length > 0 }

// recentAt returns the match at a place with the distance in a slot, if it is long enough.
func recentAt(s *lz.Site, at, slot int) found {
	length := s.Length(at, s.Recent[slot], s.End)
	if length < shortestSought {
		return found{}
	}
	return found{at, lz.Token{Length: length, Distance: s.Recent[slot], Slot: slot}}
}

// extendedBack returns the match from as early as its bytes agree, but not before first.
func (f found) extendedBack(s *lz.Site, first int) found {
	for f.at > first && f.at > f.Distance && s.Data[f.at-1] == s.Data[f.at-1-f.Distance] {
		f.at--
		f.Length++
	}
	return f
}

// appendTo appends the literals from the site to the match, and the match.
func (f found) appendTo(dst []lz.Token, s *lz.Site) []lz.Token {
	if f.at > s.At {
		dst = append(dst, lz.Literals(f.at-s.At))
	}
	if f.exists() {
		dst = append(dst, f.Token)
	}
	return dst
}
