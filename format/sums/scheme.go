package sums

import (
	"cmp"
	"math"

	"rd/format"
)

// A Scheme says how a signature's blocks are cut and summed.
type Scheme struct {
	Weak      Weak
	Strong    Strong
	BlockSize int
	SumSize   int // bytes kept of each strong sum
	// TradedBits are left out of each weak sum, for as many more of the strong one.
	// See [Scheme.Narrowed]. Format version 1 has none.
	TradedBits int
}

// Validate returns an error if a field is out of range.
func (s Scheme) Validate() error {
	if err := s.Weak.Validate(); err != nil {
		return format.Errorf(format.ErrLimit, "%v", err)
	}
	if err := s.Strong.Validate(); err != nil {
		return format.Errorf(format.ErrLimit, "%v", err)
	}
	if s.BlockSize < 1 || s.BlockSize > format.MaxBlockSize {
		return format.Errorf(format.ErrLimit, "block size %d is not between 1 and %d", s.BlockSize, format.MaxBlockSize)
	}
	if s.SumSize < 1 || s.SumSize > s.Strong.Size() {
		return format.Errorf(format.ErrLimit,
			"sum size %d is not between 1 and %d, the length of %s", s.SumSize, s.Strong.Size(), s.Strong)
	}
	if s.TradedBits != 0 && s != s.Narrowed() {
		return format.Errorf(format.ErrLimit, "sum size %d does not go with %d traded bits", s.SumSize, s.TradedBits)
	}
	return nil
}

// LoneSumSize returns how much is kept of the strong sum of a member's only
// block. It has no neighbour to vouch for it, so it gets a little more.
func (s Scheme) LoneSumSize() int {
	const extra = 2
	return min(s.SumSize+extra, s.Strong.Size())
}

// AppendTo adds s to a header.
func (s Scheme) AppendTo(f *format.Fields) {
	f.Text(cmp.Or(narrowNames[s.TradedBits], string(s.Weak)))
	f.Text(string(s.Strong))
	f.Uint(int64(s.BlockSize))
	f.Uint(int64(s.SumSize))
}

// ParseScheme reads what [Scheme.AppendTo] wrote.
func ParseScheme(p *format.Parser) Scheme {
	var s Scheme
	s.Weak = Weak(p.Text())
	for traded, name := range narrowNames {
		if s.Weak == Weak(name) {
			s.Weak = RabinKarp
			s.TradedBits = traded
		}
	}
	s.Strong = Strong(p.Text())
	s.BlockSize = int(p.Uint("the block size", format.MaxBlockSize))
	s.SumSize = int(p.Uint("the sum size", math.MaxUint8))
	if s.Weak.Validate() != nil || s.Strong.Validate() != nil {
		p.Fail(format.Errorf(format.ErrTooNew,
			"uses the sums %q and %q, which this rd does not know", s.Weak, s.Strong))
	}
	p.Fail(s.Validate())
	return s
}

// ParseDigest reads a digest.
func ParseDigest(p *format.Parser) (d Digest) {
	copy(d[:], p.Raw(len(d)))
	return d
}
