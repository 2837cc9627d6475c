package deflate

import "slices"

// A headerStyle says where the header of a dynamic block comes from. The format fixes the values.
type headerStyle int

const (
	givenHeader headerStyle = iota // the recipe has it
	zlibHeader                     // it follows from the block's tokens, as zlib would write it
	goHeader                       // likewise for Go
)

// symbolCounts say how often a block has each symbol.
type symbolCounts struct {
	literals  [lastLengthSymbol + 1]int
	distances [usedDistanceSymbols]int
}

// countSymbols counts those of the tokens that make plain, and the end of their block.
func countSymbols(tokens []token, plain []byte) *symbolCounts {
	counts := &symbolCounts{}
	counts.literals[endOfBlock]++
	at := 0
	for _, t := range tokens {
		if t.isLiteral() {
			counts.literals[plain[at]]++
		} else {
			length, _, _ := t.splitLength()
			distance, _, _ := t.splitDistance()
			counts.literals[length]++
			counts.distances[distance]++
		}
		at += t.size()
	}
	return counts
}

func (s headerStyle) setLengths(lengths []uint8, counts []int, limit int) {
	if s == zlibHeader {
		zlibLengths(lengths, counts, limit)
	} else {
		goLengths(lengths, counts, limit)
	}
}

// predict returns the header for a block with the given counts, as [block] holds it.
func (s headerStyle) predict(counts *symbolCounts) []byte {
	var lengths codeLengths
	s.setLengths(lengths.literals[:], counts.literals[:], maxCodeLength)
	s.setLengths(lengths.distances[:], counts.distances[:], maxCodeLength)
	literals := withoutLastZeros(lengths.literals[:], literalCountSpan.base)
	distances := withoutLastZeros(lengths.distances[:], distanceCountSpan.base)
	runs := make([]run, 0, len(literals)+len(distances))
	if s == zlibHeader {
		runs = appendRuns(appendRuns(runs, literals), distances)
	} else {
		runs = appendRuns(runs, slices.Concat(literals, distances))
	}

	var w bitWriter
	w.writeSpan(literalCountSpan, len(literals))
	w.writeSpan(distanceCountSpan, len(distances))
	s.writeRuns(&w, runs)
	return w.flush()
}

func (w *bitWriter) writeSpan(s span, value int) { w.write(value-s.base, s.extraBits) }

func withoutLastZeros(lengths []uint8, fewest int) []uint8 {
	for len(lengths) > fewest && lengths[len(lengths)-1] == 0 {
		lengths = lengths[:len(lengths)-1]
	}
	return lengths
}

// A run is a symbol of a header, and how many lengths it stands for if it repeats.
type run struct{ symbol, count int }

func appendRuns(runs []run, lengths []uint8) []run {
	for len(lengths) > 0 {
		count := 1
		for count < len(lengths) && lengths[count] == lengths[0] {
			count++
		}
		runs = appendEqual(runs, int(lengths[0]), count)
		lengths = lengths[count:]
	}
	return runs
}

// appendEqual spells one length count times, with the longest repeats that fit.
func appendEqual(runs []run, length, count int) []run {
	repeats := []int{manyZerosSymbol, fewZerosSymbol}
	if length != 0 {
		repeats = []int{repeatSymbol}
		runs = append(runs, run{symbol: length})
		count--
	}
	for _, symbol := range repeats {
		for s := repeatSpans[symbol-repeatSymbol]; count >= s.base; count -= min(count, s.last()) {
			runs = append(runs, run{symbol: symbol, count: min(count, s.last())})
		}
	}
	for range count {
		runs = append(runs, run{symbol: length})
	}
	return runs
}

// writeRuns writes a code for the runs, and then the runs.
func (s headerStyle) writeRuns(w *bitWriter, runs []run) {
	var counts [headerSymbols]int
	for _, r := range runs {
		counts[r.symbol]++
	}
	var lengths, ordered [headerSymbols]uint8
	s.setLengths(lengths[:], counts[:], maxHeaderCodeLength)
	for i, symbol := range headerOrder {
		ordered[i] = lengths[symbol]
	}
	stated := withoutLastZeros(ordered[:], headerCountSpan.base)
	w.writeSpan(headerCountSpan, len(stated))
	for _, length := range stated {
		w.write(int(length), headerLengthBits)
	}

	var codes [headerSymbols]code
	assignCodes(codes[:], lengths[:])
	for _, r := range runs {
		w.writeCode(codes[r.symbol])
		if r.symbol >= repeatSymbol {
			w.writeSpan(repeatSpans[r.symbol-repeatSymbol], r.count)
		}
	}
}
