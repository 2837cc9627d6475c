package zstd

import (
	"encoding/binary"

	"rd/format/stream/internal/find"
	"rd/format/stream/internal/lz"
)

// A hashed guesser imitates the fastest levels. They probe some places, look each up in a table or two that
// have the last place probed with each hash, and take the first match.
type hashed struct {
	lz.Settings
	short, long hashTable // a single table is the short one
	anchor      anchor
	sequences   int // in the current block

	// These are about the latest plan.
	entered   []entry // in order
	planned   found   // its place is a position in the stream, less the site's offset then
	probe     int     // where the match was found
	plannedAt int64   // its position
	// refused is the distance of a match that was planned, and has not come. It is not guessed again before one does.
	refused int
}

// A hashTable has the low 32 bits of positions.
type hashTable struct {
	positions     []uint32
	key, hashBits int
}

// An entry is a change to a table, which is taken back if the compressor has not got so far.
type entry struct {
	slot        *uint32
	was, became uint32
}

const longKey = 8

func newHashed(s lz.Settings) *hashed {
	return &hashed{
		Settings: s,
		short:    hashTable{positions: make([]uint32, 1<<s.ShortBits), key: s.Key, hashBits: s.ShortBits},
		long:     hashTable{positions: make([]uint32, 1<<s.LongBits), key: longKey, hashBits: s.LongBits},
	}
}

func (t *hashTable) slotOf(s *lz.Site, at int) *uint32 {
	return &t.positions[find.Hash(binary.LittleEndian.Uint64(s.Data[at:]), t.key, t.hashBits)]
}

func positionOf(s *lz.Site, at int) uint32 { return uint32(s.Offset) + uint32(at) }

// enter puts a place in a table, and returns the position that was there.
func (g *hashed) enter(t *hashTable, s *lz.Site, at int) uint32 {
	slot := t.slotOf(s, at)
	e := entry{slot: slot, was: *slot, became: positionOf(s, at)}
	*slot = e.became
	g.entered = append(g.entered, e)
	return e.was
}

// takeBack undoes the entries of the latest plan from a place on.
func (g *hashed) takeBack(s *lz.Site, first int) {
	for i := len(g.entered) - 1; i >= 0 && int32(g.entered[i].became-positionOf(s, first)) >= 0; i-- {
		*g.entered[i].slot = g.entered[i].was
	}
	g.entered = g.entered[:0]
}

// matchAt returns the match at a place with the bytes at a position, if it has at least the given length.
func (g *hashed) matchAt(s *lz.Site, at int, position uint32, shortest int) found {
	distance := int(min(positionOf(s, at)-position, 1<<30))
	if !s.CanReach(at, distance) || binary.LittleEndian.Uint32(s.Data[at:]) != binary.LittleEndian.Uint32(s.Data[at-distance:]) {
		return found{}
	}
	length := find.Length(s.Data, at, distance, s.End)
	if length < shortest || distance == g.refused {
		return found{}
	}
	return found{at, lz.Token{Length: length, Distance: distance, Slot: lz.Spelled}}
}

// repeatAt returns the match at a place with a recent distance, if the compressor would look for it.
func (g *hashed) repeatAt(s *lz.Site, at, slot int) found {
	if g.Variant == klauspost && g.sequences < 3 || s.Recent[slot] == g.refused {
		return found{}
	}
	return recentAt(s, at, slot)
}

func (g *hashed) Plan(dst []lz.Token, s *lz.Site) []lz.Token {
	g.takeBack(s, s.At)
	anchor := g.anchor.in(s)
	if anchor == s.Start {
		g.sequences = 0
	}
	if g.planned.exists() && s.At > anchor {
		g.refused = g.planned.Distance
	}
	g.planned, g.probe = g.search(s, anchor)
	if !g.planned.exists() {
		g.planned.at = s.End
	}
	g.plannedAt = s.Offset + int64(g.planned.at)
	return g.planned.appendTo(dst, s)
}

// search returns the next match, and the place that was being probed.
func (g *hashed) search(s *lz.Site, anchor int) (_ found, probe int) {
	if s.At == anchor && g.sequences > 0 && s.At+blockMargin <= s.End {
		if f := g.repeatAt(s, s.At, 1); f.exists() {
			return f, s.At
		}
	}
	from := s.At
	if g.Variant != klauspost && s.Position() == 0 {
		from++
	}
	if g.Family == singleFamily {
		return g.searchSingle(s, anchor, from)
	}
	return g.searchDouble(s, anchor, from)
}

// searchSingle probes two places at a time.
func (g *hashed) searchSingle(s *lz.Site, anchor, from int) (_ found, probe int) {
	quickening := 7
	if g.Variant == klauspost {
		quickening = 5
	}
	for at, step := from, 0; ; at += step {
		step = 2 + g.Depth + (at-anchor)>>quickening
		repeatAt, earliest := at+step, at+step-1
		if g.Variant == klauspost {
			repeatAt, earliest = at+2, max(anchor+1, s.At)
		}
		if repeatAt+1+blockMargin >= s.End {
			return found{}, 0
		}
		first, second := g.enter(&g.short, s, at), g.enter(&g.short, s, at+1)
		if f := g.repeatAt(s, repeatAt, 0); f.exists() {
			return f.extendedBack(s, earliest), at
		}
		if f := g.matchAt(s, at, first, shortestSought); f.exists() {
			return f.extendedBack(s, s.At), at
		}
		if f := g.matchAt(s, at+1, second, shortestSought); f.exists() {
			if g.Variant != klauspost && step <= 4 {
				g.enter(&g.short, s, at+step)
			}
			return f.extendedBack(s, s.At), at + 1
		}
	}
}

// searchDouble prefers a long match, even at the next place, to a short one.
func (g *hashed) searchDouble(s *lz.Site, anchor, from int) (_ found, probe int) {
	quickening, longEnough := 8, longKey
	if g.Variant == klauspost {
		quickening, longEnough = 7, shortestSought
	}
	for at, step := from, 0; ; at += step {
		step = 1 + (at-anchor)>>quickening
		if at+step+blockMargin > s.End {
			return found{}, 0
		}
		long, short := g.enter(&g.long, s, at), g.enter(&g.short, s, at)
		if f := g.repeatAt(s, at+1, 0); f.exists() {
			if g.Variant == klauspost {
				f = f.extendedBack(s, max(anchor+1, s.At))
			}
			return f, at
		}
		f := g.matchAt(s, at, long, longEnough)
		isLong := f.exists()
		if !isLong {
			f = g.matchAt(s, at, short, shortestSought)
		}
		if f.exists() {
			return g.lookFurther(s, f, isLong, step, longEnough).extendedBack(s, s.At), at
		}
	}
}

// lookFurther enters the next place after a match in the long table, and returns any better match that it has.
func (g *hashed) lookFurther(s *lz.Site, f found, isLong bool, step, longEnough int) found {
	next, isEntered := f.at+step, step < 4
	if g.Variant == klauspost {
		next, isEntered = f.at+1, !isLong
	}
	other := g.matchAt(s, next, *g.long.slotOf(s, next), longEnough)
	if isEntered {
		g.enter(&g.long, s, next)
	}
	if isLong || !other.exists() || g.Variant == newerLibzstd && other.Length <= f.Length {
		return f
	}
	return other
}

// Learn enters the few places of a match that the compressor does.
func (g *hashed) Learn(s *lz.Site, match lz.Token) {
	probe := s.At
	if s.Position() == g.plannedAt && match.Length == g.planned.Length {
		probe += g.probe - g.planned.at
	} else {
		g.takeBack(s, s.At+1)
	}
	isDirect := s.At == g.anchor.in(s) && match.Slot != lz.Spelled
	end := s.At + match.Length
	switch {
	case end+blockMargin > s.End:
	case isDirect:
		g.enterBoth(s, s.At, s.At)
	case g.Variant != klauspost && g.Family == singleFamily:
		g.enter(&g.short, s, probe+2)
		g.enter(&g.short, s, end-2)
	case g.Variant != klauspost:
		g.enterBoth(s, probe+2, probe+2)
		g.enterBoth(s, end-2, end-1)
	case g.Family == doubleFamily && match.Slot == lz.Spelled:
		g.enterBoth(s, s.At+1, s.At+2)
		g.enterBoth(s, end-2, end-1)
	}
	g.entered = g.entered[:0]
	g.planned = found{}
	g.refused = 0
	g.sequences++
	g.anchor.learn(s, match)
}

func (g *hashed) enterBoth(s *lz.Site, inLong, inShort int) {
	g.enter(&g.long, s, inLong)
	g.enter(&g.short, s, inShort)
}
