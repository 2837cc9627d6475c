package container

import (
	"iter"

	"rd/format"
)

// A Scanner finds the streams in an input that it is given member by member. It must
// be closed.
type Scanner struct {
	version  int // of rd's format
	searcher searcher
	streams  streamReader
	offset   int64 // of the next byte to be given

	// From where a stream may start until no other is in sight, a coroutine reads from in.
	in     feed
	resume func() (struct{}, bool)
	stop   func()
}

// NewScanner is [NewScannerFor] version 2, which opens only deflate.
func NewScanner(found func(*Part)) *Scanner { return NewScannerFor(format.ChainedVersion-1, found) }

// NewScannerFor returns a scanner of the streams that a version of rd's format can describe. It calls
// found with each part, before those that lie inside it.
func NewScannerFor(version int, found func(*Part)) *Scanner {
	shared := newAllowance()
	var inner *Scanner
	for depth := MaxDepth - 1; depth >= 0; depth-- {
		s := &Scanner{version: version}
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

// Use gives the scanner streams from among its next bytes, in place of any that it was given before.
func (s *Scanner) Use(ahead Ahead) { s.streams.ahead = ahead }

// ScanUnmarked is a faster [Scanner.Scan], for bytes in which [AppendMarks] has found nothing to open.
func (s *Scanner) ScanUnmarked(data []byte, endsMember bool) {
	if !s.IsWalking() {
		s.offset += int64(len(data))
		data = nil
	}
	s.Scan(data, endsMember)
}

// nextToOpen is [searcher.next], but passes over the formats that the version lacks.
func (s *Scanner) nextToOpen(data []byte, offset int64, isAll bool) (Mark, bool) {
	for {
		mark, found := s.searcher.next(data, offset, isAll)
		if kind, _ := kindNamed(mark.Format); !kind.Format().IsChained() || s.version >= format.ChainedVersion {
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
		if wasted := s.readAt(mark); wasted > 0 {
			s.searcher.charge(s.in.offset, probeCost+wasted)
		}
	}
}

// readAt reads what starts at a mark, and returns what [streamReader.read] does.
func (s *Scanner) readAt(mark Mark) (wasted int64) {
	kind, _ := kindNamed(mark.Format)
	switch kind {
	case Gzip:
		skipGzipHeader(&s.in)
	case Zip:
		skipZipHeader(&s.in)
	case Zlib:
		s.in.take(zlibHeaderSize)
	case XZ:
		return readXZ(&s.streams)
	}
	wasted = s.streams.read(kind)
	if s.in.offset == mark.Offset { // a stream that has its header in it has failed at once
		s.in.take(1)
	}
	return wasted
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
