package sigfile

import (
	"cmp"
	"math/bits"

	"rd/format"
	"rd/format/rdiff"
	"rd/format/sums"
	"rd/format/tree"
)

// Options are the choices for [Write]. The zero value gives the defaults.
type Options struct {
	Format format.Format // default: format.RD
	Weak   sums.Weak     // default: sums.RabinKarp
	Strong sums.Strong   // default: sums.MD4, or sums.BLAKE2 in rdiff's format
	// BlockSize is chosen from the input's size if it is 0.
	BlockSize int
	// SumSize is how many bytes of each strong sum are kept. The default is
	// ShortestSum, or FullSum in rdiff's format.
	SumSize int
	// Threads is the number of cores to use, all of them if 0.
	Threads int
	// Name is recorded as the old file's name.
	Name string
	// Folder, if set, says that the input is the stream of this folder.
	Folder *tree.Listing
}

// Values of [Options.SumSize] that stand for a rule.
const (
	ShortestSum = -1 // the shortest that is safe for the input's size
	FullSum     = -2
)

// scheme resolves the options for an input of the given size, -1 if unknown.
func (o *Options) scheme(size int64, isTar bool) (sums.Scheme, error) {
	s := sums.Scheme{Weak: cmp.Or(o.Weak, sums.RabinKarp)}
	var shortest int
	switch o.Format {
	case format.Rdiff:
		if o.Folder != nil {
			return s, format.Errorf(format.ErrLimit, "rdiff's format cannot describe a folder")
		}
		s.Strong, s.SumSize = cmp.Or(o.Strong, sums.BLAKE2), cmp.Or(o.SumSize, FullSum)
		s.BlockSize = cmp.Or(o.BlockSize, rdiff.BlockSize(size))
		shortest = rdiff.ShortestSum(size, max(s.BlockSize, 1))
	case format.RD, "":
		s.Strong, s.SumSize = cmp.Or(o.Strong, sums.MD4), cmp.Or(o.SumSize, ShortestSum)
		s.BlockSize = cmp.Or(o.BlockSize, blockSize(size, isTar || o.Folder != nil))
		shortest = shortestSum(s.Weak, size, max(s.BlockSize, 1))
	default:
		return s, format.Errorf(format.ErrLimit, "unknown format %q", o.Format)
	}
	switch s.SumSize {
	case ShortestSum:
		s.SumSize = shortest
	case FullSum:
		s.SumSize = s.Strong.Size()
	}
	return s, cmp.Or(s.Validate(), format.CheckLimit("the name's length", len(o.Name), format.MaxNameLength))
}

// blockSize balances the signature, which shrinks as blocks grow, against the
// bytes resent around each change: the best block grows with the square root of
// the size. It is rounded up to a power of two, which divides the pages of a
// database or a disk image. Members have no pages, so they may go halfway.
func blockSize(size int64, hasMembers bool) int {
	const smallest, forUnknownSize, divisor = 256, 2048, 28
	if size < 0 {
		return forUnknownSize
	}
	enough := func(block int) bool { return int64(block)*int64(block) >= size/(divisor*divisor) }
	block := smallest
	for block < format.MaxBlockSize && !enough(block) {
		block *= 2
	}
	if halfway := block / 4 * 3; hasMembers && halfway > smallest && enough(halfway) {
		return halfway
	}
	return block
}

// safetyBits keeps the chance of a false match in one delta under 2^-24.
// docs/format.md derives the lengths below.
const safetyBits = 24

// shortestSum returns the sum size that is safe when runs open with two blocks.
func shortestSum(weak sums.Weak, size int64, blockSize int) int {
	const assumedSize = 256 << 30 // of a pipe
	if size < 0 {
		size = assumedSize
	}
	const triesPerBlock = 4
	blocks := size/int64(blockSize) + 1
	predicted := safetyBits + log2(triesPerBlock*blocks)
	paired := (searchBits(size, blocks) + 2) / 2
	return max((max(predicted, paired)-weak.Bits()+7)/8, 2)
}

// searchBits returns how many bits it takes to try every block at every offset
// of a new file not much larger than the old one.
func searchBits(size, blocks int64) int {
	return safetyBits + log2(size+16<<20) + log2(blocks)
}

// openingWidth returns how many consecutive blocks must match to open a run.
func openingWidth(s sums.Scheme, size, blocks int64) int {
	if s.Weak.Bits()+8*s.SumSize >= searchBits(size, blocks) {
		return 1
	}
	return 2
}

// log2 rounds up.
func log2(n int64) int { return bits.Len64(uint64(max(n, 1) - 1)) }
