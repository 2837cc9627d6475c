package container

// The limits of expansion. They bound the time and memory that an input can cost,
// and the size of its signature.
const (
	maxExpansion = 32       // plain bytes, at all depths, for a packed byte of the input
	maxBurst     = 32 << 20 // plain bytes beyond that
	zerosPerByte = 64       // zeros take no memory and no sums, so this many count as one byte
)

// An allowance is how many more plain bytes may be unpacked. One input has one, for all depths.
type allowance struct{ left, perByte int64 }

func newAllowance() *allowance { return &allowance{left: maxBurst, perByte: maxExpansion} }

// admit charges for p, unless that would overdraw the allowance.
func (a *allowance) admit(p *Part) bool {
	if p.Depth == 0 {
		a.left = min(a.left+a.perByte*p.Size, maxBurst)
	}
	cost := p.PlainSize
	if p.Zero {
		cost /= zerosPerByte
	}
	if cost > a.left {
		return false
	}
	a.left -= cost
	return true
}
