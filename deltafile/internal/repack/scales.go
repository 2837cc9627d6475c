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
	sample   []byte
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
	packed, err := s.compressedSize(method, s.takeSample())
	if err != nil {
		return 0, err
	}
	before := int(int64(packed) * replaced / int64(len(s.literals)))

	var all []*op.Piece
	for _, p := range pieces {
		all = append(all, p.Piece)
	}
	after, err := s.cost(method, before, all...)
	return before - after, err
}

// cost returns about how many bytes some pieces take, without the recipes that they do not have yet. A sample
// misses distant repeats, so it is trusted only if it shows them to take fewer bytes than the alternative.
func (s *scales) cost(method codec.Method, alternative int, pieces ...*op.Piece) (int, error) {
	s.literals = s.literals[:0]
	overhead := 0
	for _, piece := range pieces {
		overhead += s.gather(piece)
	}
	sample := s.takeSample()
	literals, err := s.compressedSize(method, sample)
	if err == nil && literals+overhead >= alternative && len(sample) < len(s.literals) {
		literals, err = s.compressedSize(method, s.literals)
	}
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

// compressedSize estimates from a sample what the gathered literals come to.
func (s *scales) compressedSize(method codec.Method, sample []byte) (int, error) {
	if method == codec.None {
		return len(s.literals), nil
	}
	s.trial = s.trial[:0]
	err := s.packer.Pack(&s.trial, codec.Zstd, sample, codec.Hints{})
	return int(int64(len(s.trial)) * int64(len(s.literals)) / int64(max(len(sample), 1))), err
}

// takeSample returns a few stretches of the gathered literals, or all of them if they are few.
func (s *scales) takeSample() []byte {
	const stretches, stretchSize = 4, 48 << 10
	if len(s.literals) <= 2*stretches*stretchSize {
		return s.literals
	}
	s.sample = s.sample[:0]
	for i := range stretches {
		s.sample = append(s.sample, s.literals[i*(len(s.literals)/stretches):][:stretchSize]...)
	}
	return s.sample
}
