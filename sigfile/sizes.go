package sigfile

import (
	"math/bits"

	"rd/format"
	"rd/format/sums"
)

// defaultBlockSize balances the signature, which shrinks as blocks grow, against
// the bytes resent around each change: the best block grows with the square root
// of the size. It is rounded up to a power of two, which divides the pages of a
// database or a disk image. Members have no pages, so they may go halfway.
func defaultBlockSize(size int64, hasMembers bool) int {
	const (
		smallest       = 256
		forUnknownSize = 2048
	)
	if size < 0 {
		return forUnknownSize
	}
	blockSize := smallest
	for blockSize < format.MaxBlockSize && !isLargeEnough(blockSize, size) {
		blockSize *= 2
	}
	halfway := blockSize / 4 * 3
	if hasMembers && halfway > smallest && isLargeEnough(halfway, size) {
		return halfway
	}
	return blockSize
}

// guessPlainSize returns what a compressed file of the given size, -1 if unknown, is likely to hold.
func guessPlainSize(size int64) int64 {
	const usualRatio = 3
	if size < 0 {
		return size
	}
	return usualRatio * size
}

// isLargeEnough reports whether blockSize reaches a fixed share of size's square root.
func isLargeEnough(blockSize int, size int64) bool {
	const divisor = 28
	return int64(blockSize)*int64(blockSize) >= size/(divisor*divisor)
}

// safetyBits keeps the chance of a false match in one delta under 2^-24.
// docs/internals/format.md derives the lengths below.
const safetyBits = 24

// shortestSum returns the sum size that is safe when runs open with two blocks.
func shortestSum(weak sums.Weak, size int64, blockSize int) int {
	const (
		assumedSize   = 256 << 30 // of a pipe
		triesPerBlock = 4
		minSumSize    = 2
	)
	if size < 0 {
		size = assumedSize
	}
	blocks := size/int64(blockSize) + 1
	bitsToContinueRun := safetyBits + ceilLog2(triesPerBlock*blocks)
	bitsToOpenRun := searchBits(size, blocks)/2 + 1 // for each of the two blocks
	strongBits := max(bitsToContinueRun, bitsToOpenRun) - weak.Bits()
	return max((strongBits+7)/8, minSumSize)
}

// sumForPages returns the default sum size for a file that may be made of pages. Where each
// is one block, a page that moved is known by its sums alone, and every new page is a guess at
// all the old ones. A byte more allows 256 times as many, if it adds only a seventh.
func sumForPages(s sums.Scheme) int {
	if s.Weak == sums.RabinKarp && s.BlockSize == sums.PageSize && s.SumSize == 3 {
		return s.SumSize + 1
	}
	return s.SumSize
}

// searchBits returns how many bits it takes to try every block at every offset
// of a new file not much larger than the old one.
func searchBits(size, blocks int64) int {
	const growth = 16 << 20
	return safetyBits + ceilLog2(size+growth) + ceilLog2(blocks)
}

// openingWidth returns how many consecutive blocks must match to open a run.
func openingWidth(s sums.Scheme, size, blocks int64) int {
	if s.Weak.Bits()+8*s.SumSize >= searchBits(size, blocks) {
		return 1
	}
	return 2
}

func ceilLog2(n int64) int { return bits.Len64(uint64(max(n, 1) - 1)) }
