package find

// A chain links each place to the one before it with the same hash. It searches only where it is asked to.
type chain struct {
	*index
	end     int
	recent  [2]latest // of the last two places, by their stamps
	matches []Match
}

func (c *chain) Begin(s Stretch) {
	c.begin(s)
	c.end = min(s.End, len(s.Data)-c.keySize()+1)
}

func (c *chain) End() {}

func (c *chain) Matches(at int) []Match {
	if at >= c.end {
		return nil
	}
	for ; c.next <= at; c.advance() {
		before := c.enter(c.next, c.stamp)
		c.recent[c.stamp%2] = before
		c.links[c.slot] = before.head
	}
	back := c.next - at
	stamp := c.stamp - uint32(back)
	var before latest
	if back <= len(c.recent) {
		before = c.recent[stamp%2]
	}
	limit := min(c.Nice, len(c.data)-at)
	matches, longest := c.appendShort(c.matches[:0], at, stamp, before, limit)

	data, reach, slot := c.data, c.reach(stamp), c.slotBefore(c.slot, back)
	candidate := c.links[slot]
	for tries := c.Depth; tries > 0 && longest < limit && stamp-candidate <= reach; tries-- {
		distance := int(stamp - candidate)
		candidate = c.links[c.slotBefore(slot, distance)]
		if data[at+longest] != data[at+longest-distance] {
			continue
		}
		if length := Length(data, at, distance, at+limit); length > longest {
			longest = length
			matches = append(matches, Match{Length: int32(length), Distance: int32(distance)})
		}
	}
	c.matches = matches
	return matches
}
