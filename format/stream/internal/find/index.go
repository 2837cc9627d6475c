package find

import (
	"encoding/binary"
	"hash/crc32"
	"math/bits"
)

// Tables are the memory of one finder after another. The zero value is ready for use.
//
// They hold stamps. A stamp counts the places of all the streams so far, so a new stream need not clear the tables.
type Tables struct {
	pairs   [1 << 10]uint32 // the latest place with each hash of two bytes
	triples [1 << 16]uint32 // of three bytes
	heads   []uint32        // of a key
	links   []uint32        // a ring with the earlier places that each place leads to
	stamp   uint32          // of the next place
}

// headBits returns the size of a key's hash, which is that of liblzma.
func headBits(window int) int { return min(max(bits.Len(uint(window-1))-1, 16), 24) }

// ringSize leaves room for the places that are ahead of a search.
func ringSize(window int) int { return window + MostBack }

// Grown returns the size that a buffer of at most limit takes, if it needs so much. It grows fourfold, to leave little garbage.
func Grown(need, limit int) int {
	for limit/4 >= max(need, 1<<16) {
		limit /= 4
	}
	return limit
}

// Memory returns about how many bytes the tables take for a stream of the given size.
func Memory(settings Settings, window int, size int64) int64 {
	const stampSize = 4
	places := Grown(int(min(size, int64(ringSize(window)))), ringSize(window))
	return stampSize * (1<<headBits(window) + int64(places)*int64(settings.linksPerPlace()))
}

func (s Settings) linksPerPlace() int {
	if s.Tree {
		return 2
	}
	return 1
}

// An index has the places of one stream so far, by their first bytes.
type index struct {
	*Tables
	Settings
	window, ring, headBits int

	data   []byte
	offset int64  // of data
	next   int    // the first place in data that is not in the index
	slot   int    // of that place in the ring
	lowest uint32 // no match starts at a lower stamp
}

func newIndex(tables *Tables, settings Settings, window int) *index {
	x := &index{Tables: tables, Settings: settings, window: window, ring: ringSize(window), headBits: headBits(window)}
	if len(x.heads) < 1<<x.headBits {
		x.heads = make([]uint32, 1<<x.headBits)
	}
	x.stamp++ // 0 stands for no place
	x.lowest = x.stamp
	return x
}

// begin makes room for the places of a stretch.
func (x *index) begin(s Stretch) {
	next := x.offset + int64(x.next) - s.Offset
	x.data = s.Data
	x.offset = s.Offset
	if first := max(s.Start-s.Recall, 0); next < int64(first) {
		x.next = first
		x.slot = 0
		x.lowest = x.stamp
	} else {
		x.next = int(next)
	}
	x.lowest = x.stamp - min(x.stamp-x.lowest, uint32(x.next-(s.Start-x.window)))
	if x.lowest >= 1<<31 {
		x.lowerStamps()
	}
	if need := Grown(x.slot+s.End-x.next, x.ring) * x.linksPerPlace(); len(x.links) < need {
		links := make([]uint32, need)
		copy(links, x.links[:x.slot*x.linksPerPlace()])
		x.links = links
	}
}

// lowerStamps keeps them from wrapping around.
func (x *index) lowerStamps() {
	by := x.lowest - 1
	for _, table := range [][]uint32{x.pairs[:], x.triples[:], x.heads, x.links} {
		for i, stamp := range table {
			table[i] = max(stamp, by) - by
		}
	}
	x.stamp -= by
	x.lowest -= by
}

// keySize is how many bytes a place needs to be in the index.
func (x *index) keySize() int {
	if x.Key > 4 {
		return 8
	}
	return 4
}

// latest has the stamps of the last places that had the same hashes as some place.
type latest struct{ pair, triple, head uint32 }

// enter makes a place the latest with its hashes, and returns those before it.
func (x *index) enter(at int, stamp uint32) (before latest) {
	if x.Key > 4 {
		head := &x.heads[Hash(binary.LittleEndian.Uint64(x.data[at:]), x.Key, x.headBits)]
		before.head, *head = *head, stamp
		return before
	}
	key := x.data[at : at+4]
	two := crc32.IEEETable[key[0]] ^ uint32(key[1])
	three := two ^ uint32(key[2])<<8
	four := three ^ crc32.IEEETable[key[3]]<<5
	pair, triple, head := &x.pairs[two%(1<<10)], &x.triples[three%(1<<16)], &x.heads[four&(1<<x.headBits-1)]
	before = latest{*pair, *triple, *head}
	*pair, *triple, *head = stamp, stamp, stamp
	return before
}

// advance moves on to the next place.
func (x *index) advance() {
	x.next++
	x.stamp++
	if x.slot++; x.slot == x.ring {
		x.slot = 0
	}
}

// slotBefore returns the slot that lies a distance before another.
func (x *index) slotBefore(slot, distance int) int {
	if slot < distance {
		slot += x.ring
	}
	return slot - distance
}

// reach returns the greatest distance of a match at a stamp.
func (x *index) reach(stamp uint32) uint32 { return min(uint32(x.window), stamp-x.lowest) }

// appendShort appends the matches at the latest places with the same two and three bytes. It returns how long another must be to beat them.
func (x *index) appendShort(matches []Match, at int, stamp uint32, before latest, limit int) (_ []Match, longest int) {
	const shorterThanKey = 3
	reach := x.reach(stamp)
	pair, triple := stamp-before.pair, stamp-before.triple
	first := len(matches)
	// Where the hashes and the first bytes agree, so do the others.
	if pair <= reach && x.data[at-int(pair)] == x.data[at] {
		matches = append(matches, Match{Length: 2, Distance: int32(pair)})
	}
	if triple != pair && triple <= reach && x.data[at-int(triple)] == x.data[at] {
		matches = append(matches, Match{Distance: int32(triple)})
	}
	if len(matches) == first {
		return matches, shorterThanKey
	}
	last := &matches[len(matches)-1]
	longest = Length(x.data, at, int(last.Distance), at+limit)
	last.Length = int32(longest)
	return matches, max(longest, shorterThanKey)
}
