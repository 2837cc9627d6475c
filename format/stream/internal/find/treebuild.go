package find

import (
	"encoding/binary"
	"math/bits"
)

const (
	batchSize = 32 << 10
	groupSize = 256
)

// A treeBuilder adds places to the trees. Each place has two links: to the lesser places below it, and to the greater.
//
// Nearly every step down a tree misses the cache. So a group of places walk together, a step each in
// turn, and the memory for the next steps is asked for all at once. Places in one tree still go in order.
type treeBuilder struct {
	*index
	walks   [groupSize]walk
	walking []*walk
	touched uint32 // keeps the compiler from dropping loads
}

// A walk puts one place at the top of its tree, and gathers the matches that it passes on the way down.
type walk struct {
	at, slot, limit int
	stamp, reach    uint32
	follower        *walk // the next place of the group in the same tree

	candidate                           uint32
	tries                               int
	lesser, greater                     *uint32 // where the next such places are to hang
	sharedWithLesser, sharedWithGreater int
	longest                             int
	matches                             []Match
}

// fill adds the next places before end, and returns b with their matches.
func (t *treeBuilder) fill(b *batch, end int) *batch {
	end = min(end, t.next+batchSize)
	b.first = t.next
	b.starts = append(b.starts[:0], 0)
	b.matches = b.matches[:0]
	for t.next < end {
		group := t.walks[:min(groupSize, end-t.next)]
		t.startWalks(group)
		for len(t.walking) > 0 {
			t.touch()
			t.stepAll()
		}
		for i := range group {
			b.matches = append(b.matches, group[i].matches...)
			b.starts = append(b.starts, int32(len(b.matches)))
		}
	}
	return b
}

// startWalks gives the next places a walk each.
func (t *treeBuilder) startWalks(group []walk) {
	var before [groupSize]latest
	keyed := max(min(len(group), len(t.data)-t.keySize()+1-t.next), 0)
	for i := range keyed {
		before[i] = t.enter(t.next+i, t.stamp+uint32(i))
	}
	first := t.stamp
	for i := range group {
		w := &group[i]
		w.matches = w.matches[:0]
		if i < keyed {
			t.start(w, before[i])
			if head := before[i].head; head >= first {
				group[head-first].follower = w
			} else {
				t.walking = append(t.walking, w)
			}
		}
		t.advance()
	}
}

func (t *treeBuilder) start(w *walk, before latest) {
	w.at, w.slot, w.limit = t.next, t.slot, min(t.Nice, len(t.data)-t.next)
	w.stamp, w.reach = t.stamp, t.index.reach(t.stamp)
	w.follower = nil
	w.candidate, w.tries = before.head, t.Depth
	w.lesser, w.greater = &t.links[2*t.slot], &t.links[2*t.slot+1]
	w.sharedWithLesser, w.sharedWithGreater = 0, 0
	w.matches, w.longest = t.appendShort(w.matches, w.at, w.stamp, before, w.limit)
}

// touch brings what the next steps will read into the cache.
func (t *treeBuilder) touch() {
	data, links := t.data, t.links
	var sum uint32
	for _, w := range t.walking {
		distance := int(min(w.stamp-w.candidate, w.reach))
		sum += links[2*t.slotBefore(w.slot, distance)] + uint32(data[w.at-distance])
	}
	t.touched = sum
}

func (t *treeBuilder) stepAll() {
	stillWalking := t.walking[:0]
	for _, w := range t.walking {
		if t.step(w) {
			stillWalking = append(stillWalking, w)
		} else if w.follower != nil {
			stillWalking = append(stillWalking, w.follower)
		}
	}
	t.walking = stillWalking
}

// step passes one place, and reports whether the walk goes on.
func (t *treeBuilder) step(w *walk) bool {
	if w.tries > 0 && w.stamp-w.candidate <= w.reach {
		w.tries--
		distance := int(w.stamp - w.candidate)
		below := t.links[2*t.slotBefore(w.slot, distance):][:2]
		length, isLess := compare(t.data, w.at, distance, min(w.sharedWithLesser, w.sharedWithGreater), w.limit)
		if length > w.longest {
			w.longest = length
			w.matches = append(w.matches, Match{Length: int32(length), Distance: int32(distance)})
		}
		switch {
		case length == w.limit: // the new place takes over from its equal
			*w.lesser, *w.greater = below[0], below[1]
			return false
		case isLess:
			*w.lesser = w.candidate
			w.lesser, w.candidate, w.sharedWithLesser = &below[1], below[1], length
		default:
			*w.greater = w.candidate
			w.greater, w.candidate, w.sharedWithGreater = &below[0], below[0], length
		}
		if w.stamp-w.candidate <= w.reach {
			return true
		}
	}
	*w.lesser, *w.greater = 0, 0
	return false
}

// compare returns the length of a match that has at least the known length, and whether the earlier bytes then sort lower.
func compare(data []byte, at, distance, known, limit int) (length int, isLess bool) {
	for length = known; length+8 <= limit; length += 8 {
		earlier := binary.BigEndian.Uint64(data[at+length-distance:])
		later := binary.BigEndian.Uint64(data[at+length:])
		if earlier != later {
			return length + bits.LeadingZeros64(earlier^later)/8, earlier < later
		}
	}
	for length < limit && data[at+length-distance] == data[at+length] {
		length++
	}
	return length, length < limit && data[at+length-distance] < data[at+length]
}
