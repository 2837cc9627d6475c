package arith

import (
	"math/bits"
	"sync"
)

// A chance is that of a 1, in 65536ths. Its odds are about 256 * ln(p / (1 - p)), and can be added.
const (
	ChanceBits = 16
	maxOdds    = 2047
	coarseBits = 12 // of a chance, for finding its odds
)

// Tables convert between chances and odds.
type Tables struct {
	chance [2*maxOdds + 1]uint16 // by odds + maxOdds
	odds   [1 << coarseBits]int16
}

// SharedTables returns the only tables that there are.
var SharedTables = sync.OnceValue(func() *Tables {
	const one = 1 << 32
	t := new(Tables)
	against := int64(one)
	for odds := range maxOdds + 1 {
		chance := uint16(one << ChanceBits / (one + against))
		t.chance[maxOdds+odds] = chance
		t.chance[maxOdds-odds] = -chance
		against -= against / 256
	}
	odds := -maxOdds
	for coarse := range t.odds {
		for odds < maxOdds && int(t.chance[maxOdds+odds]>>(ChanceBits-coarseBits)) < coarse {
			odds++
		}
		t.odds[coarse] = int16(odds)
	}
	return t
})

// Odds returns the odds of a counter's chance.
func (t *Tables) Odds(c Counter) int32 { return int32(t.odds[c>>(32-coarseBits)]) }

// Mix returns the chance for a sum of odds, each multiplied by its [Weight].
func (t *Tables) Mix(sum int64) int32 {
	return int32(t.chance[maxOdds+min(max(sum>>weightBits, -maxOdds), maxOdds)])
}

// A Weight says how much some odds count in a mix.
type Weight int32

const (
	weightBits = 16
	// FirstWeight is a weight before it has learnt anything.
	FirstWeight Weight = 1 << weightBits / 4
)

// Learn takes the odds that were weighed, and the bit, in 65536ths, less its mixed chance.
func (w *Weight) Learn(odds, miss int32) { *w += Weight((odds*miss + 1<<weightBits/2) >> weightBits) }

// A Counter is a chance in its upper 22 bits, and below that how often it has learnt.
type Counter uint32

const (
	countBits    = 10
	maxCountBits = 8
	maxCount     = 1<<maxCountBits - 1

	// FreshCounter has learnt nothing.
	FreshCounter = Counter(1 << 31)
	// Ranks is the number of values that [Counter.Rank] has.
	Ranks = maxCountBits + 1
)

func (c Counter) count() int { return int(c & maxCount) }

// Rank grows with the logarithm of how often c has learnt.
func (c Counter) Rank() int { return bits.Len(uint(c.count())) }

// Chance returns the counter's chance, which is never 0.
func (c Counter) Chance() int32 { return max(int32(c>>(32-ChanceBits)), 1) }

// steps are 65536 / (count + 1.5), which spares a division.
var steps = func() (steps [maxCount + 1]int64) {
	for count := range steps {
		steps[count] = 2 << 16 / int64(2*count+3)
	}
	return steps
}()

// Learn moves the chance towards a bit.
func (c *Counter) Learn(bit int) {
	const certain = 1<<(32-countBits) - 1
	chance := int64(*c >> countBits)
	chance += (int64(bit)*certain - chance) * steps[c.count()] >> 16
	*c = Counter(chance<<countBits) | Counter(min(c.count()+1, maxCount))
}
