package repack

import (
	"rd/deltafile/internal/op"
	"rd/format"
	"rd/format/codec"
	"rd/format/segment"
)

// About how many bytes an instruction and the further fields of a piece take.
const (
	opCost    = 3
	pieceCost = 8
)

// fixesPerByte is high because fixes are counted before addresses are predicted, and the others repeat.
const fixesPerByte = 2

// scales weigh pieces against the packed bytes that they would replace.
type scales struct {
	packer   codec.Packer
	literals []byte
	trial    format.Fields
}

// saving returns how many bytes fewer the pieces take, without their recipes, than
// the given number of seg's literals that they replace. It may be below 0.
func (s *scales) saving(method codec.Method, seg *segment.Segment, pieces []op.Placement, replaced int64) (int, error) {
	// Packed bytes may shrink too: some are only stored, and some streams repeat others.
	s.literals = s.literals[:0]
	for _, p := range pieces {
		s.literals = append(s.literals, seg.Data[p.At:p.End()]...)
	}
	packed, err := s.compressedSize(method)
	if err != nil {
		return 0, err
	}
	before := int(int64(packed) * replaced / int64(len(s.literals)))

	var all []*op.Piece
	for _, p := range pieces {
		all = append(all, p.Piece)
	}
	after, err := s.cost(method, all...)
	return before - after, err
}

// cost returns about how many bytes some pieces take, without the recipes that they do not have yet.
func (s *scales) cost(method codec.Method, pieces ...*op.Piece) (int, error) {
	s.literals = s.literals[:0]
	overhead := 0
	for _, piece := range pieces {
		overhead += s.gather(piece)
	}
	literals, err := s.compressedSize(method)
	return literals + overhead, err
}

// gather adds the literals of a piece to the others, and returns the cost of all else in it.
func (s *scales) gather(piece *op.Piece) int {
	overhead := pieceCost + opCost*len(piece.Ops) + piece.Fixes/fixesPerByte + len(piece.Recipe)
	for at, o := range op.Placed(piece.Ops) {
		switch o.Kind {
		case op.Literal:
			s.literals = append(s.literals, piece.Plain[at:][:o.Size]...)
		case op.Repack:
			overhead += s.gather(o.Piece)
		}
	}
	return overhead
}

// compressedSize estimates what the gathered literals come to.
func (s *scales) compressedSize(method codec.Method) (int, error) {
	if method == codec.None {
		return len(s.literals), nil
	}
	sample := sampleOf(s.literals)
	s.trial = s.trial[:0]
	err := s.packer.Pack(&s.trial, codec.Zstd, sample, codec.Hints{})
	return int(int64(len(s.trial)) * int64(len(s.literals)) / int64(max(len(sample), 1))), err
}

// sampleOf moves a few stretches of long data to its start, and returns those.
func sampleOf(data []byte) []byte {
	const stretches, stretchSize = 4, 48 << 10
	if len(data) <= 2*stretches*stretchSize {
		return data
	}
	for i := range stretches {
		copy(data[i*stretchSize:][:stretchSize], data[i*(len(data)/stretches):])
	}
	return data[:stretches*stretchSize]
}
