package deflate

// A blockType is as a block's first bits have it.
type blockType int

const (
	storedBlock blockType = iota
	fixedBlock
	dynamicBlock
)

// blockHeadBits say whether a block is the final one, and its type.
const blockHeadBits = 3

// A block is what a block's header says. It never changes.
type block struct {
	kind  blockType
	final bool
	// codes is nil for a stored block.
	codes *blockCodes
	// header is that of a dynamic block, from the counts of codes on, with zeros up to a whole byte.
	header []byte
}

// codeLengths define the two codes of a block.
type codeLengths struct {
	literals  [literalSymbols]uint8
	distances [distanceSymbols]uint8
}

var fixedLengths = func() (l codeLengths) {
	for symbol := range l.literals {
		switch {
		case 144 <= symbol && symbol < 256:
			l.literals[symbol] = 9
		case 256 <= symbol && symbol < 280:
			l.literals[symbol] = 7
		default:
			l.literals[symbol] = 8
		}
	}
	for symbol := range l.distances {
		l.distances[symbol] = 5
	}
	return l
}()

// blockCodes decode the tokens of a block.
type blockCodes struct{ literals, distances decoder }

var fixedCodes, _ = newBlockCodes(&fixedLengths)

func newBlockCodes(l *codeLengths) (*blockCodes, bool) {
	c := &blockCodes{}
	return c, c.literals.init(l.literals[:], literalMeaning) && c.distances.init(l.distances[:], distanceMeaning)
}

func literalMeaning(symbol int) entry {
	switch {
	case symbol < endOfBlock:
		return newEntry(plainEntry, symbol, 0)
	case symbol == endOfBlock:
		return newEntry(endEntry, 0, 0)
	case symbol <= lastLengthSymbol:
		s := lengthSpan(symbol)
		return newEntry(spanEntry, s.base, s.extraBits)
	}
	return 0
}

func distanceMeaning(symbol int) entry {
	if symbol >= usedDistanceSymbols {
		return 0
	}
	s := distanceSpan(symbol)
	return newEntry(spanEntry, s.base, s.extraBits)
}

// readMatch decodes a match whose bits start with the code of e. It takes none if that is no match.
func (c *blockCodes) readMatch(e entry, bits uint64) (t token, taken int) {
	length, taken := e.read(bits)
	if length == maxMatch && e.extraBits() > 0 {
		length = oddMaxMatch
	}
	bits >>= taken & 63
	far := c.distances.decode(bits)
	if e.kind() != spanEntry || far.kind() != spanEntry {
		return token{}, 0
	}
	distance, more := far.read(bits)
	return token{length: uint16(length), distance: uint16(distance)}, taken + more
}

// readBlock reads a block's header, and the size that a stored one declares. If the
// reader runs out, the result means nothing.
func readBlock(r *bitReader) (b *block, storedSize int, ok bool) {
	b = &block{final: r.read(1) == 1}
	b.kind = blockType(r.read(2))
	switch b.kind {
	case storedBlock:
		r.at += padding(r.at)
		storedSize = r.read(16)
		return b, storedSize, r.read(16) == storedSize^0xffff
	case fixedBlock:
		b.codes = fixedCodes
		return b, 0, true
	case dynamicBlock:
		start := *r
		var lengths codeLengths
		if !readCodeLengths(r, &lengths) {
			return nil, 0, false
		}
		var header bitWriter
		header.copyBits(&start, r.at-start.at)
		b.header = header.flush()
		b.codes, ok = newBlockCodes(&lengths)
		return b, 0, ok
	}
	return nil, 0, false
}

// The fewest codes that a header can have of each alphabet, and the bits that count the rest.
var (
	literalCountSpan  = span{base: firstLengthSymbol, extraBits: 5}
	distanceCountSpan = span{base: 1, extraBits: 5}
	headerCountSpan   = span{base: 4, extraBits: 4}
)

const headerLengthBits = 3

func (r *bitReader) readSpan(s span) int { return s.base + r.read(s.extraBits) }

// readCodeLengths reads the header of a dynamic block into the zero value.
func readCodeLengths(r *bitReader, l *codeLengths) bool {
	literals := r.readSpan(literalCountSpan)
	distances := r.readSpan(distanceCountSpan)
	var own [headerSymbols]uint8
	for _, symbol := range headerOrder[:r.readSpan(headerCountSpan)] {
		own[symbol] = uint8(r.read(headerLengthBits))
	}
	var symbols headerDecoder
	if !symbols.init(&own) {
		return false
	}
	all, ok := readRuns(r, &symbols, literals+distances)
	if ok {
		copy(l.literals[:], all[:literals])
		copy(l.distances[:], all[literals:])
	}
	return ok
}

// A headerDecoder has the entry for any next bits of a header.
type headerDecoder [1 << maxHeaderCodeLength]entry

func (d *headerDecoder) init(lengths *[headerSymbols]uint8) bool {
	var codes [headerSymbols]code
	if !assignCodes(codes[:], lengths[:]) {
		return false
	}
	for symbol, c := range codes {
		if c.length > 0 {
			fill(d[:], c, newEntry(plainEntry, symbol, 0)|entry(c.length))
		}
	}
	return true
}

// readRuns reads count code lengths, some of them in runs.
func readRuns(r *bitReader, symbols *headerDecoder, count int) (lengths []uint8, ok bool) {
	lengths = make([]uint8, 0, count)
	for len(lengths) < count {
		e := symbols[r.peek()%uint64(len(symbols))]
		r.at += e.length()
		symbol := e.value()
		if e.kind() == invalidEntry || symbol == repeatSymbol && len(lengths) == 0 {
			r.at += maxHeaderCodeLength // the zeros past the end may be to blame
			return nil, false
		}
		if symbol < repeatSymbol {
			lengths = append(lengths, uint8(symbol))
			continue
		}
		var repeated uint8
		if symbol == repeatSymbol {
			repeated = lengths[len(lengths)-1]
		}
		for range r.readSpan(repeatSpans[symbol-repeatSymbol]) {
			lengths = append(lengths, repeated)
		}
	}
	return lengths, len(lengths) == count
}
