package deflate

import "slices"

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

	hashed  int                                          // the places before this are in their chains
	tileEnd int                                          // those before this have room there
	bounds  [1 << maxHashBits]struct{ start, end int32 } // of each chain in links
	hashes  []uint32                                     // of the last places up to tileEnd
	links   []link
}

// A link is a place in a chain, with enough of its bytes to turn down most matches.
type link struct {
	place int32
	later uint32 // the four bytes after those of the shortest match
}

const tileSize = 96 << 10

func (c *chains) reset(f family, plain []byte, maySkip bool) {
	c.family = f
	c.plain = plain
	c.hashed = 0
	c.tileEnd = 0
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
func (c *chains) before(place int) []link {
	if place >= c.tileEnd {
		c.startTile(place)
	}
	c.hashUpTo(place)
	bounds := c.bounds[c.hashes[len(c.hashes)-(c.tileEnd-place)]%(1<<maxHashBits)]
	chain := c.links[bounds.start:bounds.end]
	if last := len(chain) - 1; c.hashed > place && last >= 0 && int(chain[last].place) == place {
		return chain[:last]
	}
	return chain
}

// startTile empties the chains, and gives each room for its places from the window before place on.
func (c *chains) startTile(place int) {
	c.hashed = max(place-1-WindowSize, 0)
	c.tileEnd = min(place+tileSize, len(c.plain))

	bounds := c.bounds[:c.family.chains()]
	clear(bounds)
	c.hashes = slices.Grow(c.hashes[:0], c.tileEnd-c.hashed)[:c.tileEnd-c.hashed]
	c.family.hashAll(c.hashes, c.plain[c.hashed:])
	for _, hash := range c.hashes {
		c.bounds[hash%(1<<maxHashBits)].end++
	}
	var total int32
	for i := range bounds {
		count := bounds[i].end
		bounds[i].start = total
		bounds[i].end = total
		total += count
	}
	c.links = slices.Grow(c.links[:0], int(total))[:total]
	if c.family.isFromZlib() { // to which the first place stands for none
		c.hashed = max(c.hashed, 1)
	}
}

func (c *chains) hashUpTo(end int) {
	plain, links, skipped := c.plain, c.links, c.skipped
	at := c.hashed
	for _, hash := range c.hashes[len(c.hashes)-(c.tileEnd-at):][:max(end-at, 0)] {
		if at >= len(skipped) || !skipped[at] {
			bounds := &c.bounds[hash%(1<<maxHashBits)]
			links[bounds.end] = link{place: int32(at), later: wordAt(plain, at+minMatch)}
			bounds.end++
		}
		at++
	}
	c.hashed = at
}
