package match

// A stitcher goes through the segments in order, and mends the start of each guess.
type stitcher struct {
	*scanner
	guessed  []run    // the runs of the guess that are not yet passed
	guessEnd position // where the guess ended
	blocks   int64    // found in all segments so far
}

// stitch takes the guess for the next segment, and returns the runs that cover
// the segment, in order. The first may lie before it and the last end after it.
// They are valid until the next call.
func (s *stitcher) stitch(g *guesser) []run {
	if last := s.lastRun(); last != nil { // it may go on in this segment
		s.blocks -= last.blocks()
		s.runs = append(s.runs[:0], *last)
	}
	s.begin(g.seg)
	s.guessed = g.runs
	s.guessEnd = g.position
	s.scan(s.step)
	if s.seg.AtEnd && s.old.Blocks() > 0 {
		s.matchEnd()
	}
	for _, r := range s.runs {
		s.blocks += r.blocks()
	}
	return s.runs
}

// step is a guesser's step, except that it joins the guess as soon as the two
// agree, and does not search again where the guess found nothing.
func (s *stitcher) step(memberEnd int64) {
	guessed := s.nextGuessed()
	if b, ok := s.blockHere(); ok {
		if guessed != nil && guessed.start <= s.pos && guessed.shift == s.shift {
			s.join(b.Number)
			return
		}
		if s.takePredicted(b) {
			return
		}
	}
	if s.takeRepeat() {
		return
	}
	stop := s.nextStop(memberEnd)
	switch {
	case guessed == nil:
		s.pos = stop
	case guessed.start > s.pos:
		s.pos = min(stop, guessed.start)
	case guessed.start == s.pos:
		s.join(guessed.firstBlock)
	default: // inside a run, where the guess did not search
		s.takeOpening(min(stop, guessed.end), memberEnd)
	}
}

// nextGuessed returns the first run of the guess that ends after the position, or nil.
func (s *stitcher) nextGuessed() *run {
	for len(s.guessed) > 0 && s.guessed[0].end <= s.pos {
		s.guessed = s.guessed[1:]
	}
	if len(s.guessed) == 0 {
		return nil
	}
	return &s.guessed[0]
}

// join takes over the rest of the guess, from the given block at the position.
func (s *stitcher) join(block int) {
	r := s.guessed[0]
	r.start = s.pos
	r.firstBlock = block
	s.shift = r.shift
	s.lookBack(s.pos)
	s.add(r)
	s.runs = append(s.runs, s.guessed[1:]...)
	s.guessed = nil
	s.position = s.guessEnd
}

// matchEnd predicts that the new file ends as the old one does.
func (s *stitcher) matchEnd() {
	before := s.position
	if s.opts.OpenEnded {
		s.takeShortLastBlock()
	} else {
		s.shift = s.old.OuterSize() - s.seg.DataEnd()
		s.lookBack(s.seg.DataEnd())
	}
	// One more segment may follow, made of the bytes that this one looks ahead to.
	s.position = before
	s.pos = max(s.pos, s.gapStart())
}

// takeShortLastBlock tries every length for an old last block whose length is unknown.
func (s *stitcher) takeShortLastBlock() {
	b := s.old.Numbered(s.old.Blocks() - 1)
	end := s.seg.DataEnd()
	longest := int(min(int64(s.old.BlockSize-1), end-s.gapStart()))
	weak := s.old.Weak.Zeros(0)
	triesLeft := alarmBatch
	for size := 1; size <= longest && triesLeft > 0; size++ {
		start := end - int64(size)
		data := s.seg.Bytes(start, size)
		weak = s.old.Weak.Join(s.old.Weak.Sum(data[:1]), weak, int64(size-1))
		if weak != s.old.WeakOf(b) || start >= s.seg.End() {
			continue
		}
		strong := s.strongSums([][]byte{data})
		if s.old.Confirms(b, &strong[0]) {
			b.Size = size
			s.shift = b.Offset - start
			s.take(b)
			return
		}
		triesLeft--
	}
}
