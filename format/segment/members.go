package segment

import (
	"bytes"
	"io"
	"slices"
	"sort"

	"rd/format"
	"rd/format/container"
)

// TarBlock is the size of a header in a tar, and the unit to which its files are padded.
const TarBlock = container.TarBlock

// DetectTar sets IsTar from the input's first bytes.
func (in *Input) DetectTar() error {
	head, err := in.Peek()
	in.IsTar = container.IsTar(head)
	return err
}

// Peek returns enough of the input's first bytes to tell its kind. They stay to be read.
func (in *Input) Peek() ([]byte, error) {
	head, err := format.ReadUpTo(in.Reader, nil, TarBlock)
	if len(head) < TarBlock {
		in.Reader = bytes.NewReader(head)
	} else {
		in.Reader = io.MultiReader(bytes.NewReader(head), in.Reader)
	}
	return head, err
}

// MembersAt returns the members that begin at starts, the last of which has the given end.
func MembersAt(starts []int64, end int64) []Member {
	members := make([]Member, len(starts))
	for i := len(starts) - 1; i >= 0; i-- {
		members[i] = Member{Number: i, Start: starts[i], End: end}
		end = starts[i]
	}
	return members
}

// Share returns those of m's bytes that are the segment's own.
func (s *Segment) Share(m Member) []byte {
	start := max(m.Start, s.Offset)
	return s.Bytes(start, int(min(m.End, s.End())-start))
}

// NewScanner returns a scanner for the input's segments.
//
// Deprecated: Use [container.NewScanner].
func (in Input) NewScanner(found func(*container.Part)) *container.Scanner {
	return container.NewScanner(found)
}

// ShowTo gives a scanner the segment's own bytes, member by member.
func (s *Segment) ShowTo(scanner *container.Scanner) {
	scanner.Use(s.ahead)
	s.ahead = container.Ahead{}
	for _, m := range s.Members {
		scan := scanner.Scan
		if s.IsMarked && !slices.ContainsFunc(s.MarksIn(m), container.Mark.CanOpen) {
			scan = scanner.ScanUnmarked
		}
		scan(s.Share(m), m.End <= s.End())
	}
}

// MarksIn returns the marks that lie in a member.
func (s *Segment) MarksIn(m Member) []container.Mark {
	firstFrom := func(offset int64) int {
		return sort.Search(len(s.Marks), func(i int) bool { return s.Marks[i].Offset >= offset })
	}
	return s.Marks[firstFrom(m.Start):firstFrom(m.End)]
}
