package container

import (
	"iter"
	"math"
)

// A Scanner finds the streams in an input that it is given member by member. It must
// be closed.
type Scanner struct {
	depth        int
	isWholeInput bool // there is only one member
	streams      streamReader

	offset   int64 // of the next byte to be given
	inMember bool  // some of the current member has been given

	// While a member is being walked, the walk is a coroutine that reads from in.
	in     feed
	resume func() (struct{}, bool)
	stop   func()
}

// NewScanner returns a scanner that calls found with each part, before those that lie inside it.
func NewScanner(found func(*Part)) *Scanner {
	shared := newAllowance()
	var inner *Scanner
	for depth := MaxDepth - 1; depth >= 0; depth-- {
		s := &Scanner{depth: depth}
		s.streams = streamReader{depth: depth, in: &s.in, inner: inner, allowance: shared, found: found}
		inner = s
	}
	return inner
}

// ExpectOneMember says that the input is neither a folder nor a tar, so that a
// long search for a zip's first entry is cheap.
func (s *Scanner) ExpectOneMember() { s.isWholeInput = true }

// Scan takes the next bytes of the current member. It does not keep data.
func (s *Scanner) Scan(data []byte, endsMember bool) {
	if !s.inMember && s.needsWalk(data, endsMember) {
		s.startWalk()
	}
	s.offset += int64(len(data))
	s.inMember = !endsMember
	if !s.IsWalking() {
		return
	}
	s.in.unread = append(s.in.unread, data...)
	s.in.ended = endsMember
	if _, sleeps := s.resume(); !sleeps {
		s.endWalk()
	}
}

// IsWalking reports whether a part that is yet to be found may start in what has been given.
func (s *Scanner) IsWalking() bool { return s.resume != nil }

// needsWalk is given the first bytes of a member. A walk takes a copy of it, and a coroutine.
func (s *Scanner) needsWalk(head []byte, isAll bool) bool {
	switch {
	case s.isWholeInput, !isAll && len(head) < sniffSize:
		return true
	case isAll && len(head) == TarBlock && IsTar(head): // a header, cut from its file
		return false
	case isAll && isProgram(head) && !IsTar(head):
		return findZip(head) >= 0
	}
	return mayHoldStreams(head)
}

func (s *Scanner) startWalk() {
	s.in = feed{offset: s.offset}
	s.resume, s.stop = iter.Pull(func(yield func(struct{}) bool) {
		s.in.sleep = func() bool { return yield(struct{}{}) }
		w := walker{in: &s.in, streams: &s.streams, end: math.MaxInt64}
		w.walk(s.isWholeInput)
	})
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
}
