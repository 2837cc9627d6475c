package container

import "iter"

// A Scanner finds the streams in an input that it is given member by member. It must
// be closed.
type Scanner struct {
	searcher searcher
	streams  streamReader
	offset   int64 // of the next byte to be given

	// From where a stream may start until no other is in sight, a coroutine reads from in.
	in     feed
	resume func() (struct{}, bool)
	stop   func()
}

// NewScanner returns a scanner that calls found with each part, before those that lie inside it.
func NewScanner(found func(*Part)) *Scanner {
	shared := newAllowance()
	var inner *Scanner
	for depth := MaxDepth - 1; depth >= 0; depth-- {
		s := &Scanner{}
		s.streams = streamReader{depth: depth, in: &s.in, inner: inner, allowance: shared, found: found}
		inner = s
	}
	return inner
}

// ExpectOneMember does nothing.
//
// Deprecated: Every member is searched to its end.
func (s *Scanner) ExpectOneMember() {}

// Scan takes the next bytes of the current member. It does not keep data.
func (s *Scanner) Scan(data []byte, endsMember bool) {
	start := s.offset
	s.offset += int64(len(data))
	if !s.IsWalking() {
		if mark, found := s.nextToOpen(data, start, endsMember); found {
			data = data[mark.Offset-start:]
			s.startWalk(mark.Offset)
		}
	}
	if s.IsWalking() {
		s.in.unread = append(s.in.unread, data...)
		s.in.ended = endsMember
		if _, sleeps := s.resume(); !sleeps {
			s.endWalk()
		}
	}
	if endsMember {
		s.streams.endRun()
	}
}

// ScanUnmarked is a faster [Scanner.Scan], for bytes in which [AppendMarks] has found nothing to open.
func (s *Scanner) ScanUnmarked(data []byte, endsMember bool) {
	if !s.IsWalking() {
		s.offset += int64(len(data))
		data = nil
	}
	s.Scan(data, endsMember)
}

// nextToOpen is [searcher.next], but passes over the formats that are only named.
func (s *Scanner) nextToOpen(data []byte, offset int64, isAll bool) (Mark, bool) {
	for {
		mark, found := s.searcher.next(data, offset, isAll)
		if !found || mark.Format == "" || mark.CanOpen() {
			return mark, found
		}
		data = data[mark.Offset+1-offset:]
		offset = mark.Offset + 1
	}
}

// IsWalking reports whether a part that is yet to be found may start in what has been given.
func (s *Scanner) IsWalking() bool { return s.resume != nil }

func (s *Scanner) startWalk(offset int64) {
	s.in = feed{offset: offset}
	s.resume, s.stop = iter.Pull(func(yield func(struct{}) bool) {
		s.in.sleep = func() bool { return yield(struct{}{}) }
		s.walk()
	})
}

// walk reads one stream after another, until the bytes at hand start no more.
func (s *Scanner) walk() {
	for {
		mark, found := s.nextToOpen(s.in.unread, s.in.offset, s.in.ended)
		if !found {
			return
		}
		s.in.take(int(mark.Offset - s.in.offset))
		if mark.Format == "" {
			s.in.wait()
			continue
		}
		wasted := s.streams.read(takeHeader(&s.in))
		if wasted > 0 {
			s.searcher.charge(s.in.offset, probeCost+wasted)
		}
	}
}

// takeHeader moves from a mark that can be opened to its stream.
func takeHeader(in *feed) Kind {
	switch {
	case IsGzip(in.unread):
		skipGzipHeader(in)
		return Gzip
	case IsZip(in.unread):
		skipZipHeader(in)
		return Zip
	}
	in.take(zlibHeaderSize)
	return Zlib
}

func (s *Scanner) endWalk() {
	s.stop()
	s.resume = nil
	s.in = feed{}
}

// Close ends the walk of a member that was not given whole.
func (s *Scanner) Close() {
	if s.IsWalking() {
		s.endWalk()
	}
	if s.streams.inner != nil {
		s.streams.inner.Close()
	}
}
