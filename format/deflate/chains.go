package deflate

import (
	"encoding/binary"
	"slices"

	"rd/format/deflate/internal/sift"
)

// chains finds the earlier places that have the same hash as some place.
//
// A packer links those into lists, and spends most of its time waiting for the next
// link. Here the plain bytes are known beforehand, so for a tile of them at a time
// each chain gets a stretch of one array, and is searched without any waiting.
type chains struct {
	family family
	plain  []byte
	// skipped marks the places that are in no chain. It is empty if there are none but the first.
	skipped []bool

	tileStart, tileEnd int // of the places that have room in their chains
	hashed             int // the places before this are in their chains
	bounds             [1 << maxHashBits]stretch
	// These have an entry for each place of the tile.
	hashes  []uint32
	earlier []stretch // its chain, before it was added

	sift.Links
}

// A stretch is some consecutive links.
type stretch struct{ start, end int32 }

const tileSize = 96 << 10

func (c *chains) reset(f family, plain []byte, maySkip bool) {
	c.emptyBounds()
	c.family = f
	c.plain = plain
	c.hashed, c.tileEnd = 0, 0
	c.skipped = c.skipped[:0]
	if maySkip {
		c.skipped = append(c.skipped, make([]bool, len(plain))...)
	}
}

// skip keeps some places, which are yet to be passed, out of the chains.
func (c *chains) skip(start, end int) {
	for place := start; place < end; place++ {
		c.skipped[place] = true
	}
}

// before returns the chain of a place, nearest last. It may hold places outside the
// window. No call may be for a place more than one before that of an earlier call.
func (c *chains) before(place int) stretch {
	if place >= c.hashed {
		c.hashThrough(place)
	}
	return c.earlier[place-c.tileStart]
}

// isSparse reports whether it is faster to go through the tile's hashes than through all chains.
func (c *chains) isSparse() bool { return len(c.hashes) < c.family.chains()/4 }

func (c *chains) emptyBounds() {
	if c.isSparse() {
		for _, hash := range c.hashes {
			c.bounds[hash%(1<<maxHashBits)] = stretch{}
		}
	} else {
		clear(c.bounds[:c.family.chains()])
	}
	c.hashes = c.hashes[:0]
}

// startTile empties the chains, and gives each room for its places from the window before place on.
func (c *chains) startTile(place int) {
	c.emptyBounds()
	c.tileStart = max(place-1-WindowSize, 0)
	c.tileEnd = min(place+tileSize, len(c.plain))
	size := c.tileEnd - c.tileStart
	c.hashes = slices.Grow(c.hashes, size)[:size]
	c.earlier = slices.Grow(c.earlier[:0], size)[:size]
	c.Words = slices.Grow(c.Words[:0], sift.Padding+size)[:sift.Padding+size]
	c.Places = slices.Grow(c.Places[:0], sift.Padding+size)[:sift.Padding+size]

	// Until a chain has its room, its end counts its places downwards.
	c.family.hashAll(c.hashes, c.plain[c.tileStart:])
	for _, hash := range c.hashes {
		c.bounds[hash%(1<<maxHashBits)].end--
	}
	total := int32(sift.Padding)
	if c.isSparse() {
		for _, hash := range c.hashes {
			if bounds := &c.bounds[hash%(1<<maxHashBits)]; bounds.end < 0 {
				*bounds, total = stretch{total, total}, total-bounds.end
			}
		}
	} else {
		for i, bounds := range c.bounds[:c.family.chains()] {
			c.bounds[i], total = stretch{total, total}, total-bounds.end
		}
	}
	c.hashed = c.tileStart
	if c.hashed == 0 && c.family.isFromZlib() { // to which the first place stands for none
		c.earlier[0] = c.bounds[c.hashes[0]]
		c.hashed++
	}
}

// hashThrough adds the places up to the given one, and some more unless they may yet be skipped.
func (c *chains) hashThrough(place int) {
	const ahead = 2 << 10
	if place >= c.tileEnd {
		c.startTile(place)
	}
	end := place + 1
	if len(c.skipped) == 0 {
		end = min(place+ahead, c.tileEnd)
	}
	plain, words, places, skipped := c.plain, c.Words, c.Places[:len(c.Words)], c.skipped
	hashes := c.hashes[c.hashed-c.tileStart : end-c.tileStart]
	earlier := c.earlier[c.hashed-c.tileStart:][:len(hashes)]
	for i, hash := range hashes {
		at := c.hashed + i
		bounds := &c.bounds[hash%(1<<maxHashBits)]
		earlier[i] = *bounds
		if at >= len(skipped) || !skipped[at] {
			link := bounds.end
			bounds.end++
			words[link], places[link] = wordAt(plain, at), int32(at)
		}
	}
	c.hashed = end
}

// wordAt returns eight bytes as little-endian, with zeros past the end.
func wordAt(data []byte, at int) (word uint64) {
	if at+sift.WordSize <= len(data) {
		return binary.LittleEndian.Uint64(data[at:])
	}
	for i := len(data) - 1; i >= at; i-- {
		word = word<<8 | uint64(data[i])
	}
	return word
}
