package deflate

import "rd/format"

// A Builder follows recipes, on one goroutine. The zero value is ready for use.
type Builder struct {
	predictor *predictor // made when it is first needed, since it is large
	guesses   []token    // if there are any, they stand in for the predictor's
	out       bitWriter
	tokens    []token // of one block
}

// Build appends to dst the packed bytes of a piece: those that start with one of its
// bits. Plain and window are as in [Piece].
func (b *Builder) Build(dst, recipe, plain []byte, window int) ([]byte, error) {
	return b.build(dst, recipe, plain, window, nil)
}

func (b *Builder) start(s settings, plain []byte, window int) {
	if b.predictor == nil {
		b.predictor = &predictor{}
	}
	b.predictor.reset(s, plain, window)
}

func (b *Builder) build(dst, recipe, plain []byte, window int, guesses []token) ([]byte, error) {
	r := format.NewParser(recipe)
	b.start(parseSettings(r), plain, window)
	b.guesses = guesses
	firstBit := int(r.Uint("a bit", 7))
	lastBits := int(r.Uint("a byte's end", 1<<7-1))
	b.out = bitWriter{dst: dst, count: firstBit}
	for r.Len() > 0 {
		s := parseShare(r)
		if r.Err() != nil || !b.writeShare(&s, r) || len(b.out.dst)-len(dst) > format.MaxFrameSize {
			return dst, ErrRecipe
		}
	}
	if r.Err() != nil || b.predictor.at != len(plain) || !b.pad(lastBits) {
		return dst, ErrRecipe
	}
	packed := b.out.flush()
	if firstBit > 0 { // that byte is the piece before's
		return append(packed[:len(dst)], packed[len(dst)+1:]...), nil
	}
	return packed, nil
}

// pad writes the given bits up to a whole byte, and reports whether they fit.
func (b *Builder) pad(bits int) bool {
	count := padding(b.out.count)
	b.out.write(bits&(1<<count-1), count)
	return bits>>count == 0
}

func (b *Builder) writeShare(s *share, r *format.Parser) bool {
	if !s.resumed {
		b.out.write(flagIf(s.final, 1)|int(s.kind)<<1, blockHeadBits)
	}
	if s.kind == storedBlock {
		return b.writeStored(s)
	}
	plain := b.predictor.plain[b.predictor.at:]
	if !b.readTokens(s, r) {
		return false
	}
	lengths := &fixedLengths
	if s.kind == dynamicBlock {
		lengths = &codeLengths{}
		if !b.writeHeader(s, plain, lengths) {
			return false
		}
	}
	return b.writeTokens(lengths, plain, s.open)
}

func (b *Builder) writeStored(s *share) bool {
	p := b.predictor
	size := min(s.count, len(p.plain)-p.at)
	if !s.resumed {
		declared := size + s.beyond
		if !b.pad(s.padding) || declared > maxStoredSize {
			return false
		}
		b.out.write(declared, 16)
		b.out.write(declared^maxStoredSize, 16)
	}
	b.out.dst = append(b.out.flush(), p.plain[p.at:][:size]...)
	p.at += size
	return s.toEnd || size == s.count
}

// readTokens sets b.tokens to those of a share, from guesses and the corrections in r.
func (b *Builder) readTokens(s *share, r *format.Parser) bool {
	b.tokens = b.tokens[:0]
	for range r.Uint("a count", int64(r.Len())) {
		right := int(r.Uint("a count", maxCount))
		if b.takeGuesses(right) != right || b.isAtEnd() {
			return false
		}
		b.guess() // it may look ahead, which bears on the next
		b.take(b.predictor.parseCorrection(r))
	}
	b.takeGuesses(s.count - len(b.tokens))
	return r.Err() == nil && (s.toEnd || len(b.tokens) == s.count)
}

func (b *Builder) isAtEnd() bool { return b.predictor.at == len(b.predictor.plain) }

// takeGuesses takes up to count guesses for true, and returns how many the plain bytes had room for.
func (b *Builder) takeGuesses(count int) (taken int) {
	for ; taken < count && !b.isAtEnd(); taken++ {
		b.take(b.guess())
	}
	return taken
}

func (b *Builder) guess() token {
	if len(b.guesses) == 0 {
		return b.predictor.guess()
	}
	t := b.guesses[0]
	b.guesses = b.guesses[1:]
	return t
}

func (b *Builder) take(t token) {
	b.tokens = append(b.tokens, t)
	b.predictor.advance(t)
}

// writeHeader writes that of a dynamic block, unless it lies before the piece, and sets lengths from it.
func (b *Builder) writeHeader(s *share, plain []byte, lengths *codeLengths) bool {
	header := s.header
	if s.style != givenHeader {
		header = s.style.predict(countSymbols(b.tokens, plain))
	}
	r := bitReader{src: header}
	if !readCodeLengths(&r, lengths) || r.left() < 0 {
		return false
	}
	if !s.resumed {
		b.out.copyBits(&bitReader{src: header}, r.at)
	}
	return true
}

// writeTokens writes b.tokens, which make the start of plain. A symbol without a code takes no bits.
func (b *Builder) writeTokens(lengths *codeLengths, plain []byte, isOpen bool) bool {
	var literals [literalSymbols]code
	var distances [distanceSymbols]code
	if !assignCodes(literals[:], lengths.literals[:]) || !assignCodes(distances[:], lengths.distances[:]) {
		return false
	}
	out := &b.out
	at := 0
	for _, t := range b.tokens {
		if t.isLiteral() {
			out.writeCode(literals[plain[at]])
			at++
			continue
		}
		symbol, extra, extraBits := t.splitLength()
		out.writeWithExtra(literals[symbol], extra, extraBits)
		symbol, extra, extraBits = t.splitDistance()
		out.writeWithExtra(distances[symbol], extra, extraBits)
		at += t.size()
	}
	if !isOpen {
		out.writeCode(literals[endOfBlock])
	}
	return true
}
