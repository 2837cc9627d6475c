package deflate

import "math/bits"

// The three alphabets of a block.
const (
	endOfBlock        = 256
	firstLengthSymbol = 257
	lastLengthSymbol  = 285
	literalSymbols    = 288 // which include those two kinds

	usedDistanceSymbols = 30
	distanceSymbols     = 32

	// Those that spell the code lengths of the other two.
	repeatSymbol    = 16
	fewZerosSymbol  = 17
	manyZerosSymbol = 18
	headerSymbols   = 19

	maxCodeLength       = 15
	maxHeaderCodeLength = 7
)

// headerOrder is that in which a header gives the code lengths of its own symbols.
var headerOrder = [headerSymbols]int{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}

// A span is the values that a symbol stands for: its base, plus the extra bits after it.
type span struct{ base, extraBits int }

func (s span) last() int { return s.base + 1<<s.extraBits - 1 }

// repeatSpans are those of the header's symbols from repeatSymbol on.
var repeatSpans = [...]span{{base: 3, extraBits: 2}, {base: 3, extraBits: 3}, {base: 11, extraBits: 7}}

// Lengths and distances are coded like floating-point numbers: so many symbols have
// no extra bits twice over, and then each further bit has so many symbols.
const (
	lengthMantissa   = 2 // bits
	distanceMantissa = 1
)

func spanOf(symbol, mantissa, lowest int) span {
	extraBits := max(symbol>>mantissa-1, 0)
	return span{base: lowest + (symbol-extraBits<<mantissa)<<extraBits, extraBits: extraBits}
}

// splitValue is the inverse of spanOf, for a value less the lowest.
func splitValue(value, mantissa int) (symbol, extra, extraBits int) {
	extraBits = max(bits.Len(uint(value))-mantissa-1, 0)
	return extraBits<<mantissa + value>>extraBits, value & (1<<extraBits - 1), extraBits
}

func lengthSpan(symbol int) span {
	if symbol == lastLengthSymbol {
		return span{base: maxMatch}
	}
	return spanOf(symbol-firstLengthSymbol, lengthMantissa, minMatch)
}

func distanceSpan(symbol int) span { return spanOf(symbol, distanceMantissa, 1) }

func (t token) splitLength() (symbol, extra, extraBits int) {
	if t.length == maxMatch {
		return lastLengthSymbol, 0, 0
	}
	symbol, extra, extraBits = splitValue(t.size()-minMatch, lengthMantissa)
	return firstLengthSymbol + symbol, extra, extraBits
}

func (t token) splitDistance() (symbol, extra, extraBits int) {
	return splitValue(int(t.distance)-1, distanceMantissa)
}
