package deflate

import "encoding/binary"

// chains finds the earlier places that have the same hash as some place.
//
// A packer links those into lists, and spends most of its time waiting for the next
// link. Here the plain bytes are known beforehand, so for a tile of them at a time
// each chain gets a stretch of one array, and is searched without any waiting.
//
// A tile is small enough for 16-bit places, which count from its start. That keeps all of it in the
// processor's second cache, which matters more than that half of each tile is the window again.
type chains struct {
	family family
	plain  []byte
	// skipped marks the places that are in no chain. It is empty if there are none but the first.
	skipped []bool

	tileStart, tileEnd int // of the places that have room in their chains
	hashed             int // the places before this are in their chains
	// padded has, after maxMatch bytes of no meaning, the plain bytes from tileStart on, and zeros after their end.
	padded  [maxMatch + tileSize + 2*maxMatch]byte
	links   [tileSize]uint16
	earlier [tileSize]stretch // the chain of each place, before it was added
	bounds  [1 << maxHashBits]stretch
	hashes  [tileSize]uint32
}

// A stretch is some consecutive links: its start is in the upper half, and its end in the lower. So adding 1 lengthens it.
type stretch uint32

func emptyAt(start uint16) stretch { return stretch(start)<<16 | stretch(start) }

func (s stretch) start() uint16 { return uint16(s >> 16) }
func (s stretch) end() uint16   { return uint16(s) }

const tileSize = 1 << 16

func (c *chains) reset(f family, plain []byte, maySkip bool) {
	c.emptyBounds()
	c.family = f
	c.plain = plain
	c.tileStart, c.tileEnd, c.hashed = 0, 0, 0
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
func (c *chains) before(place int) []uint16 {
	if place >= c.hashed {
		c.hashThrough(place)
	}
	chain := c.earlier[uint16(place-c.tileStart)]
	return c.links[chain.start():chain.end()]
}

// shortest returns the shortest chain in which to find the matches of at least some length at a place of the tile, and
// how far into the match that chain's places lie. It returns the given two if it finds no shorter.
//
// Such a match has the same hash as the place at each offset within it. So any of those chains has all such matches.
func (c *chains) shortest(chain []uint16, offset, at, length int) ([]uint16, int) {
	last := length - c.family.hashWidth()
	if last <= 0 || len(c.skipped) > 0 || c.tileStart+at+last >= c.hashed {
		return chain, offset
	}
	for i, other := range c.earlier[at+1 : at+1+last] {
		if int(other.end()-other.start()) < len(chain) {
			chain, offset = c.links[other.start():other.end()], i+1
		}
	}
	return chain, offset
}

func (c *chains) tileHashes() []uint32 { return c.hashes[:c.tileEnd-c.tileStart] }

func (c *chains) boundsOf(hash uint32) *stretch { return &c.bounds[hash%(1<<maxHashBits)] }

// isSparse reports whether it is faster to go through the tile's hashes than through all chains.
func (c *chains) isSparse() bool { return c.tileEnd-c.tileStart < c.family.chains()/8 }

func (c *chains) emptyBounds() {
	if !c.isSparse() {
		clear(c.bounds[:c.family.chains()])
		return
	}
	for _, hash := range c.tileHashes() {
		*c.boundsOf(hash) = 0
	}
}

// startTile empties the chains, and gives each room for its places from the window before place on.
func (c *chains) startTile(place int) {
	c.emptyBounds()
	start := max(place-1-WindowSize, 0)
	known := copy(c.hashes[:], c.tileHashes()[min(start, c.tileEnd)-c.tileStart:])
	c.tileStart = start
	c.tileEnd = min(c.tileStart+tileSize-1, len(c.plain))
	tile := c.tile(0)
	size := copy(tile[:], c.plain[c.tileStart:])
	clear(tile[size:min(size+8, len(tile))])
	c.family.hashAll(c.tileHashes()[known:], tile[known:])

	// Until a chain has its room, its end counts its places.
	for _, hash := range c.tileHashes() {
		*c.boundsOf(hash)++
	}
	c.shareOutLinks()
	c.hashed = c.tileStart
	if c.hashed == 0 && c.family.isFromZlib() { // to which the first place stands for none
		c.earlier[0] = 0
		c.hashed++
	}
}

// shareOutLinks makes each chain an empty stretch, with room for its places after it.
func (c *chains) shareOutLinks() {
	if !c.isSparse() {
		var total uint16
		all := c.bounds[:c.family.chains()]
		for i, counted := range all {
			all[i] = emptyAt(total)
			total += counted.end()
		}
		return
	}
	total := uint16(1) // so that a start of 0 shows a chain that has no room yet
	for _, hash := range c.tileHashes() {
		if bounds := c.boundsOf(hash); bounds.start() == 0 {
			*bounds, total = emptyAt(total), total+bounds.end()
		}
	}
}

// hashThrough adds the places up to the given one, and some more unless they may yet be skipped.
func (c *chains) hashThrough(place int) {
	if place >= c.tileEnd {
		c.startTile(place)
	}
	if len(c.skipped) == 0 {
		const ahead = 2 << 10
		c.add(c.hashed, min(place+ahead, c.tileEnd))
		return
	}
	for at := c.hashed; at <= place; at++ {
		if !c.skipped[at] {
			c.add(at, at+1)
		}
	}
}

// add adds the places from start to end.
func (c *chains) add(start, end int) {
	at := uint16(start - c.tileStart)
	for _, hash := range c.hashes[at : end-c.tileStart] {
		bounds := c.boundsOf(hash)
		chain := *bounds
		*bounds, c.earlier[at], c.links[chain.end()] = chain+1, chain, at
		at++
	}
	c.hashed = end
}

// A shiftedTile has four bytes for any place.
type shiftedTile = [tileSize + 3]byte

// tile returns the plain bytes from so many before tileStart on.
func (c *chains) tile(before int) *[tileSize + 2*maxMatch]byte {
	return (*[tileSize + 2*maxMatch]byte)(c.padded[maxMatch-before:])
}

func wordAt(tile *shiftedTile, place uint16) uint32 {
	return binary.LittleEndian.Uint32(tile[place : int(place)+4])
}

// skipUnlike drops the nearest links of a chain until one has the given word, or is before farthest.
func skipUnlike(chain []uint16, tile *shiftedTile, word uint32, farthest int) []uint16 {
	for n := len(chain); n >= 4; n = len(chain) {
		four := (*[4]uint16)(chain[n-4:])
		switch {
		case wordAt(tile, four[3]) == word:
			return chain
		case wordAt(tile, four[2]) == word:
			return chain[:n-1]
		case wordAt(tile, four[1]) == word:
			return chain[:n-2]
		case wordAt(tile, four[0]) == word:
			return chain[:n-3]
		case int(four[0]) < farthest:
			return nil
		}
		chain = chain[:n-4]
	}
	for len(chain) > 0 && wordAt(tile, chain[len(chain)-1]) != word {
		chain = chain[:len(chain)-1]
	}
	return chain
}
