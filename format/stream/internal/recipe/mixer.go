package recipe

import "rd/format/internal/arith"

// A question is a kind of decision.
type question int

const (
	missQuestion question = iota
	literalQuestion
	optionQuestion
	distanceQuestion
	shortfallQuestion
	questions
)

// contexts are what is known at a decision, in several views.
type contexts [5]int

// pack makes one context of a few numbers. It is the same on any machine.
func pack(numbers ...int) int {
	var context uint32
	for _, n := range numbers {
		context = context*0x2f0b4c47 + uint32(n) + 1
	}
	return int(context >> 1)
}

const counterBits = 18

// A mixer predicts decisions from a counter for each of their contexts. The zero value is ready for use.
type mixer struct {
	tables   *arith.Tables
	counters *[1 << counterBits]arith.Counter // nil until a guess is wrong
	weights  [questions][len(contexts{})][arith.Ranks]arith.Weight

	// The latest prediction.
	inputs [len(contexts{})]input
	chance int32
}

type input struct {
	counter *arith.Counter
	weight  *arith.Weight
	odds    int32
}

func (m *mixer) start() {
	m.tables = arith.SharedTables()
	m.counters = new([1 << counterBits]arith.Counter)
	for i := range m.counters {
		m.counters[i] = arith.FreshCounter
	}
	for q := range m.weights {
		for view := range m.weights[q] {
			for rank := range m.weights[q][view] {
				m.weights[q][view][rank] = arith.FirstWeight
			}
		}
	}
}

// predict returns the chance that the answer is yes.
func (m *mixer) predict(q question, c *contexts) int32 {
	const multiplier = 0x9e3779b97f4a7c15 // odd, with bits well spread
	if m.counters == nil {
		m.start()
	}
	var sum int64
	for view, context := range c {
		in := &m.inputs[view]
		in.counter = &m.counters[(uint64(context)<<6|uint64(q)<<3|uint64(view))*multiplier>>(64-counterBits)]
		in.weight = &m.weights[q][view][in.counter.Rank()]
		in.odds = m.tables.Odds(*in.counter)
		sum += int64(in.odds) * int64(*in.weight)
	}
	m.chance = m.tables.Mix(sum)
	return m.chance
}

// learn takes the answer that followed a prediction.
func (m *mixer) learn(bit int) {
	miss := int32(bit)<<arith.ChanceBits - m.chance
	for _, in := range m.inputs {
		in.weight.Learn(in.odds, miss)
		in.counter.Learn(bit)
	}
}
