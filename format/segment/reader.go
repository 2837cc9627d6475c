package segment

import (
	"slices"

	"rd/format"
)

// A reader fills segments in order.
type reader struct {
	Input
	size      int
	lookahead int
	offset    int64
	carry     []byte // read, but beyond the last segment's own bytes
	ended     bool
	tar       tarCutter
	member    Member // the one that holds offset
}

func newReader(in Input) *reader {
	r := &reader{Input: in, size: SizeFor(in.BlockSize), lookahead: 2*in.BlockSize + 2*TarBlock}
	r.tar.off = !in.IsTar
	return r
}

// next makes s the next segment, whose size is 0 after the last.
func (r *reader) next(s *Segment) error {
	want := r.size + r.lookahead
	if r.Size >= 0 {
		want = int(min(int64(want), r.Size-r.offset+1)) // one more, to see the end
	}
	s.Offset, s.Data = r.offset, slices.Grow(s.Data[:0], want)[:want]
	if r.At != nil {
		s.Data = s.Data[:min(int64(want), r.Size-r.offset)]
	} else if err := r.read(s); err != nil {
		return err
	}
	s.Size, s.AtEnd = min(r.size, len(s.Data)), len(s.Data) < want
	r.Cuts = r.tar.cut(r.Cuts, s.Data, s.Offset)
	r.findMembers(s)
	r.offset += int64(s.Size)
	return nil
}

func (r *reader) read(s *Segment) error {
	have := copy(s.Data, r.carry)
	if !r.ended {
		n, err := format.ReadFull(r.Reader, s.Data[have:])
		if err != nil {
			return err
		}
		have += n
		r.ended = have < len(s.Data)
	}
	s.Data = s.Data[:have]
	r.carry = append(r.carry[:0], s.Data[min(r.size, have):]...)
	if seen := s.DataEnd(); r.Size >= 0 && (seen > r.Size || r.ended && seen < r.Size) {
		return format.ErrChanged
	}
	return nil
}

// load reads the data that next left for a worker.
func (r *reader) load(s *Segment) error {
	if r.At == nil {
		return nil
	}
	return format.ReadAt(r.At, s.Data, s.Offset)
}

func (r *reader) findMembers(s *Segment) {
	s.Members = s.Members[:0]
	for own := s.End(); r.member.Start < own; {
		r.member.End = Unknown
		if len(r.Cuts) > 0 {
			r.member.End = r.Cuts[0]
		}
		if s.AtEnd {
			r.member.End = min(r.member.End, s.DataEnd())
		}
		s.Members = append(s.Members, r.member)
		if r.member.End > own {
			return
		}
		r.member = Member{Number: r.member.Number + 1, Start: r.member.End}
		r.Cuts = r.Cuts[min(1, len(r.Cuts)):]
	}
}
