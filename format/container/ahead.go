package container

import "rd/format/stream"

// Ahead has streams that have been decompressed out of turn. A scanner has to go in order, on one
// core, and many small streams would keep the others waiting. It finds the same with them as without.
type Ahead struct {
	byOffset map[int64][]*Part
}

// ReadAhead returns the first streams that lie wholly in data, which starts at an offset. Version is as for [NewScannerFor].
func ReadAhead(version int, data []byte, offset int64) Ahead {
	const mostPlain = 6 << 20
	ahead := Ahead{byOffset: map[int64][]*Part{}}
	var parts []*Part
	s := &Scanner{version: version, offset: offset}
	s.streams = streamReader{in: &s.in, allowance: &allowance{left: mostPlain}, found: func(p *Part) {
		if p.First {
			parts = nil
		}
		if parts = append(parts, p); p.Last && !p.isCut {
			ahead.byOffset[parts[0].Offset] = parts
		}
	}}
	defer s.Close()
	s.Scan(data, true)
	return ahead
}

// take returns the stream of some kind that comes next in a feed, or nil unless it is here and the feed has all of it.
func (a Ahead) take(kind Kind, in *feed) partSource {
	parts := a.byOffset[in.offset]
	if len(parts) == 0 || parts[0].Kind != kind || parts[len(parts)-1].End() > in.offset+int64(len(in.unread)) {
		return nil
	}
	delete(a.byOffset, in.offset)
	return &readyParts{parts: parts}
}

type readyParts struct {
	parts []*Part
	end   stream.Position // of the last one given
}

func (r *readyParts) position() stream.Position { return r.end }

func (r *readyParts) next() (*Part, bool) {
	p := r.parts[0]
	r.parts, r.end = r.parts[1:], p.Piece.To
	return p, true
}
