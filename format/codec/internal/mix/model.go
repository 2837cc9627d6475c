package mix

import (
	"math/bits"
	"slices"

	"rd/format/internal/arith"
)

// The contexts are the last bytes, as many as each order says, and then the repeat's.
var orders = [...]int{0, 1, 2, 3, 4}

const contexts = len(orders) + 1

// A bucket has the counters for half a byte in one context, by the bits so far after a
// leading 1. In place of the first it has a tag that tells the context.
type bucket [16]arith.Counter

// A model predicts the bits of a stream in order.
type model struct {
	tables  *arith.Tables
	buckets []bucket
	// A context's weight depends on how much its counter has learnt.
	weights [contexts][arith.Ranks]arith.Weight
	repeats repeatFinder

	history uint64 // the last bytes, the latest lowest
	partial int    // the bits so far of the current byte, after a leading 1
	node    int    // likewise for its current half
	current [contexts]*bucket

	// The latest prediction.
	odds   [contexts]int32
	used   [contexts]*arith.Weight
	chance int32
}

// start begins a stream. Of its bytes, the model reads only those that it has learnt.
func (m *model) start(stream []byte) {
	const mostBuckets = 1 << 16 // 4 MiB
	size := min(4<<bits.Len(uint(len(stream))), mostBuckets)
	buckets := slices.Grow(m.buckets[:0], mostBuckets)[:size]
	clear(buckets)
	*m = model{tables: arith.SharedTables(), buckets: buckets, repeats: m.repeats, partial: 1}
	m.repeats.start(stream)
	for i := range m.weights {
		for n := range m.weights[i] {
			m.weights[i][n] = arith.FirstWeight
		}
	}
	m.findBuckets()
}

const multiplier = 0x9e3779b97f4a7c15 // odd, with bits well spread

// slotOf returns the top bits of a hash, as many as number the slots, which are a power of two.
func slotOf(hash uint64, slots int) uint64 { return hash >> 32 * uint64(slots) >> 32 }

// findBuckets starts half a byte.
func (m *model) findBuckets() {
	m.node = 1
	for i := range contexts {
		context := m.repeats.context()
		if i < len(orders) {
			context = m.history & (1<<(8*orders[i]) - 1)
		}
		hash := (context<<8 | uint64(i)<<5 | uint64(m.partial)) * multiplier
		b := &m.buckets[slotOf(hash, len(m.buckets))]
		if tag := arith.Counter(hash>>16) | 1; b[0] != tag {
			*b = freshBucket
			b[0] = tag
		}
		m.current[i] = b
	}
}

var freshBucket = bucket(slices.Repeat([]arith.Counter{arith.FreshCounter}, len(bucket{})))

// predict returns the chance that the next bit is a 1.
func (m *model) predict() int32 {
	var sum int64
	for i, b := range m.current {
		c := b[m.node&15]
		m.odds[i] = m.tables.Odds(c)
		m.used[i] = &m.weights[i][c.Rank()]
		sum += int64(m.odds[i]) * int64(*m.used[i])
	}
	m.chance = m.tables.Mix(sum)
	return m.chance
}

// learn takes the bit that followed a prediction.
func (m *model) learn(bit int) {
	miss := int32(bit)<<arith.ChanceBits - m.chance
	for i, b := range m.current {
		m.used[i].Learn(m.odds[i], miss)
		b[m.node&15].Learn(bit)
	}
	m.partial = m.partial<<1 | bit
	m.node = m.node<<1 | bit
	if m.partial > 0xff {
		m.history = m.history<<8 | uint64(m.partial&0xff)
		m.partial = 1
		m.repeats.advance(m.history)
	}
	if m.node >= len(bucket{}) {
		m.findBuckets()
	}
}
