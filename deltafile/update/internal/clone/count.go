package clone

import "rd/deltafile/disk"

// A CountedSink keeps account of a file, and writes it for as long as there is room.
type CountedSink struct {
	Out     Sink // nil if it only keeps account
	Room    *disk.Room
	Written int64
}

func (s *CountedSink) isWriting() bool { return s.Out != nil && s.Room.Check(disk.Space{}) == nil }

func (s *CountedSink) Write(p []byte) (int, error) {
	s.Room.AddContent(p, s.Written)
	s.Written += int64(len(p))
	if !s.isWriting() {
		return len(p), nil
	}
	return s.Out.Write(p)
}

// Clone counts a stretch that takes next to no space.
func (s *CountedSink) Clone(p []byte, source disk.Source, from int64) error {
	s.Room.AddClone()
	s.Written += int64(len(p))
	if !s.isWriting() {
		return nil
	}
	return s.Out.Clone(p, source, from)
}
