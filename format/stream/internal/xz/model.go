package xz

import (
	"math/bits"

	"rd/format/stream/internal/lz"
)

// A probability is the chance of a 0, in 2048ths.
type probability uint16

const (
	probabilityBits = 11
	certain         = 1 << probabilityBits
	learningShift   = 5

	shortestMatch = 2
	longestMatch  = 273

	mostPhases = 16 // a phase is the low bits of a position
)

// A state tells the kinds of the latest tokens.
type state uint8

const states = 12

func (s state) followsMatch() bool { return s >= 7 }

func (s state) afterLiteral() state {
	return [mostPhases]state{0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 4, 5}[s%mostPhases]
}

func (s state) afterSpelled() state { return s.either(7, 10) }
func (s state) afterRecent() state  { return s.either(8, 11) }

// afterShort is for a match of one byte, at the latest distance.
func (s state) afterShort() state { return s.either(9, 11) }

func (s state) either(ifAfterLiteral, ifAfterMatch state) state {
	if s.followsMatch() {
		return ifAfterMatch
	}
	return ifAfterLiteral
}

// A cursor is what the tokens so far have left behind, beside the probabilities.
type cursor struct {
	state  state
	recent lz.Recent
}

// pass moves past a token.
func (c *cursor) pass(t lz.Token) {
	switch {
	case t.IsLiteral():
		c.state = c.state.afterLiteral()
		return
	case t.Length == 1:
		c.state = c.state.afterShort()
		return
	case t.Slot == lz.Spelled:
		c.state = c.state.afterSpelled()
	default:
		c.state = c.state.afterRecent()
	}
	for slot := min(t.Slot, len(c.recent)-1); slot > 0; slot-- {
		c.recent[slot] = c.recent[slot-1]
	}
	c.recent[0] = t.Distance
}

// A model is all that LZMA has learnt of a stream.
type model struct {
	cursor
	contextBits, literalPhaseBits, phaseBits int
	resets                                   int

	isMatch, isLong [states][mostPhases]probability
	isRecent        [states]probability
	// isPast[n] says whether a recent distance comes after slot n.
	isPast [3][states]probability

	spelledLength, recentLength lengthModel

	ranges   [lengthClasses][1 << rangeBits]probability
	middles  [modelledDistances]probability
	lowBits  [1 << alignBits]probability
	literals [mostPhases]literalModel
}

// A literalModel has a tree for any byte, and two for a byte that agrees so far with the one at the latest distance.
type literalModel [3 << 8]probability

// A lengthModel codes a length in one of three trees.
type lengthModel struct {
	isPastLow, isPastMiddle probability
	low, middle             [mostPhases][1 << lowLengthBits]probability
	high                    [1 << highLengthBits]probability
	uses                    [mostPhases]int64 // since the reset
}

const (
	lowLengthBits  = 3
	highLengthBits = 8
	firstMiddle    = shortestMatch + 1<<lowLengthBits
	firstHigh      = firstMiddle + 1<<lowLengthBits
)

// A distance, less 1, is coded as its range, which is its top two bits and their place, and then the bits below those.
// Below modelledDistances, each range has a tree for them. Above, only the lowest four have one.
const (
	lengthClasses     = 4
	rangeBits         = 6
	exactRanges       = 4 // which have one distance each
	modelledRanges    = 14
	modelledDistances = 128
	alignBits         = 4
)

func classOf(length int) int { return min(length-shortestMatch, lengthClasses-1) }

func rangeOf(offset uint32) uint32 {
	if offset < exactRanges {
		return offset
	}
	top := uint32(bits.Len32(offset)) - 1
	return 2*top + offset>>(top-1)&1
}

// extentOf returns where a range that is not exact starts, and how many bits tell the place in it.
func extentOf(r uint32) (start uint32, bitCount int) {
	bitCount = int(r/2) - 1
	return (2 + r%2) << bitCount, bitCount
}

// middleTree returns the tree of a modelled range, whose entry 0 is not its own.
func (m *model) middleTree(r uint32) []probability {
	start, _ := extentOf(r)
	return m.middles[start-r:]
}

// setProperties reports whether they are valid.
func (m *model) setProperties(code byte) bool {
	const mostBits = 4
	m.contextBits, m.literalPhaseBits, m.phaseBits = int(code%9), int(code/9%5), int(code/45)
	return m.contextBits+m.literalPhaseBits <= mostBits && m.phaseBits <= mostBits
}

func (m *model) reset() {
	m.cursor = cursor{recent: lz.Recent{1, 1, 1, 1}}
	m.resets++
	for s := range states {
		forget(m.isMatch[s][:], m.isLong[s][:])
	}
	forget(m.isRecent[:], m.isPast[0][:], m.isPast[1][:], m.isPast[2][:], m.middles[:], m.lowBits[:])
	for class := range m.ranges {
		forget(m.ranges[class][:])
	}
	for context := range 1 << (m.contextBits + m.literalPhaseBits) {
		forget(m.literals[context][:])
	}
	m.spelledLength.reset()
	m.recentLength.reset()
}

func (l *lengthModel) reset() {
	*l = lengthModel{isPastLow: certain / 2, isPastMiddle: certain / 2}
	for phase := range mostPhases {
		forget(l.low[phase][:], l.middle[phase][:])
	}
	forget(l.high[:])
}

func forget(lists ...[]probability) {
	for _, list := range lists {
		for i := range list {
			list[i] = certain / 2
		}
	}
}

// A dictionary is what tokens may use of a history's data.
type dictionary struct {
	first  int // no match starts before this place
	phase  int // is added to a place, to count from the reset
	window int
}

func (d dictionary) has(at, distance int) bool { return distance <= min(at-d.first, d.window) }

func (m *model) phaseAt(d dictionary, at int) int {
	return (at + d.phase) & (1<<m.phaseBits - 1) % mostPhases
}

// literalAt returns the model for the literal at a place.
func (m *model) literalAt(d dictionary, data []byte, at int) *literalModel {
	var previous int
	if at > d.first {
		previous = int(data[at-1])
	}
	phase := (at + d.phase) & (1<<m.literalPhaseBits - 1)
	return &m.literals[(phase<<8|previous)>>(8-m.contextBits)%mostPhases]
}

// A literalWalk goes down the trees of a literal model, a bit at a time.
type literalWalk struct {
	node    uint32 // the bits so far, after a leading 1
	likely  uint32 // the byte at the latest distance, shifted up by the bits so far
	agreeOn uint32 // 0x100 while the bits are those of the likely byte, or else 0
}

// walkLiteral starts on the literal at a place.
func walkLiteral(data []byte, at int, followsMatch bool, distance int) literalWalk {
	if !followsMatch {
		return literalWalk{node: 1}
	}
	return literalWalk{node: 1, likely: uint32(data[at-distance]) << 1, agreeOn: 0x100}
}

func (w literalWalk) isDone() bool { return w.node >= 0x100 }

// index returns that of the next bit's probability.
func (w literalWalk) index() uint32 { return w.agreeOn + w.likely&w.agreeOn + w.node }

func (w literalWalk) next(bit uint32) literalWalk {
	return literalWalk{node: w.node<<1 | bit, likely: w.likely << 1, agreeOn: w.agreeOn &^ (w.likely ^ bit<<8)}
}
