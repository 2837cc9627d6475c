package segment

import (
	"slices"

	"rd/format"
	"rd/format/container"
	"rd/format/sums"
)

// A reader fills segments in order.
type reader struct {
	in          Input
	segmentSize int
	lookahead   int    // how far a segment's data goes beyond its own bytes
	offset      int64  // of the next segment
	carry       []byte // read, but beyond the last segment's own bytes
	ended       bool   // in.Reader has no more
	tar         container.TarCutter
	cuts        []int64 // the known ends of members, from the current one on
	member      Member  // the one that holds offset
}

func newReader(in Input) *reader {
	return &reader{
		in:          in,
		segmentSize: SizeFor(in.BlockSize),
		lookahead:   2*in.BlockSize + 2*TarBlock,
		cuts:        in.Cuts,
	}
}

// next makes s the next segment, whose size is 0 after the last.
func (r *reader) next(s *Segment, buffer *[]byte) error {
	want := r.segmentSize + r.lookahead
	left := r.in.Size - r.offset
	if r.in.Size >= 0 {
		want = int(min(int64(want), left+1)) // one more, to see the end
	}
	s.Offset = r.offset
	*buffer = slices.Grow((*buffer)[:0], want)
	s.Data = (*buffer)[:want]
	s.IsBlank = r.skipHole(want)
	switch {
	case s.IsBlank:
		s.Data = sums.Zeros(want)
	case r.in.At != nil:
		s.Data = s.Data[:min(int64(want), left)] // for load to fill
	default:
		if err := r.read(s); err != nil {
			return err
		}
	}
	s.Size = min(r.segmentSize, len(s.Data))
	s.AtEnd = len(s.Data) < want

	if r.in.IsTar {
		r.cuts = r.tar.AppendCuts(r.cuts, s.Data, s.Offset)
	}
	r.findMembers(s)
	r.offset += int64(s.Size)
	return nil
}

// skipHole moves past a whole segment with so many bytes of data, if it need not be read.
func (r *reader) skipHole(size int) bool {
	isInside := r.offset > 0 && size == r.segmentSize+r.lookahead && r.offset+int64(size) < r.in.Size // past the head that was peeked at
	return r.in.Holes != nil && isInside && size <= sums.MostZeros && sums.IsZero(r.carry) && r.in.Holes.SkipHole(size-len(r.carry))
}

// read fills s.Data from the stream, and shortens it if the stream ends.
func (r *reader) read(s *Segment) error {
	have := copy(s.Data, r.carry)
	if !r.ended {
		n, err := format.ReadFull(r.in.Reader, s.Data[have:])
		if err != nil {
			return err
		}
		have += n
		r.ended = have < len(s.Data)
	}
	s.Data = s.Data[:have]
	own := min(r.segmentSize, have)
	r.carry = append(r.carry[:0], s.Data[own:]...)
	return r.checkSize(s.DataEnd())
}

// checkSize returns an error if the bytes seen so far contradict the input's size.
func (r *reader) checkSize(seen int64) error {
	if r.in.Size < 0 {
		return nil
	}
	grew := seen > r.in.Size
	shrank := r.ended && seen < r.in.Size
	if grew || shrank {
		return format.ErrChanged
	}
	return nil
}

// load reads the data that next left for a worker.
func (r *reader) load(s *Segment) error {
	if r.in.At == nil {
		return nil
	}
	return format.ReadAt(r.in.At, s.Data, s.Offset)
}

// findMembers sets s.Members, and moves on to the member in which the next segment starts.
func (r *reader) findMembers(s *Segment) {
	s.Members = s.Members[:0]
	for r.member.Start < s.End() {
		r.member.End = r.memberEnd(s)
		s.Members = append(s.Members, r.member)
		if r.member.End > s.End() {
			return
		}
		r.member = Member{Number: r.member.Number + 1, Start: r.member.End}
		if len(r.cuts) > 0 {
			r.cuts = r.cuts[1:]
		}
	}
}

// memberEnd returns where the current member ends, as far as can be seen from s.
func (r *reader) memberEnd(s *Segment) int64 {
	end := int64(Unknown)
	if len(r.cuts) > 0 {
		end = r.cuts[0]
	}
	if s.AtEnd {
		end = min(end, s.DataEnd())
	}
	return end
}
