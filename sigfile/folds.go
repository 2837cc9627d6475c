package sigfile

import (
	"encoding/binary"

	"rd/format"
	"rd/format/segment"
	"rd/sigfile/index"
)

// foldSize is the length of an [index.Fold] in a frame.
const foldSize = 4

// A foldWriter writes the folds of those files of a folder that hold streams. A
// reader cannot work them out, since the signature lacks the sums of some blocks.
type foldWriter struct {
	frames *format.FrameWriter
	rows   format.Fields
	next   int // the member after that of the last row

	// These are about the current member.
	fold       index.Fold
	hasStreams bool
}

// add takes the next segment, of which s has summed every block.
func (w *foldWriter) add(seg *segment.Segment, s *summer, packed segment.Spans) error {
	weak := s.weak
	for i, member := range seg.Members {
		for _, sum := range weak[:s.memberBlocks[i]] {
			w.fold.Add(sum)
		}
		weak = weak[s.memberBlocks[i]:]
		w.hasStreams = w.hasStreams || packed.SizeWithin(member.Start, member.End) > 0
		if member.End <= seg.End() {
			w.endMember(member.Number)
		}
	}
	if len(w.rows) < usualFrameSize {
		return nil
	}
	return w.flush()
}

func (w *foldWriter) endMember(number int) {
	if w.hasStreams {
		w.rows.Uint(int64(number - w.next))
		w.rows = binary.LittleEndian.AppendUint32(w.rows, uint32(w.fold))
		w.next = number + 1
	}
	w.fold = 0
	w.hasStreams = false
}

func (w *foldWriter) flush() error {
	if len(w.rows) == 0 {
		return nil
	}
	err := w.frames.Write(format.FoldsFrame, w.rows)
	w.rows = w.rows[:0]
	w.next = 0
	return err
}

// decodeFolds reads a frame of a [foldWriter], for a folder with the given number of members.
func decodeFolds(x *index.Index, payload []byte, members int) error {
	rows := format.NewParser(payload)
	for member := int64(0); rows.Len() > 0; member++ {
		member += rows.Uint("a member's number", format.MaxEntries)
		fold := rows.Raw(foldSize)
		if err := rows.Err(); err != nil {
			return err
		}
		if member >= int64(members) {
			return errParts
		}
		x.SetFold(int(member), index.Fold(binary.LittleEndian.Uint32(fold)))
	}
	return nil
}
