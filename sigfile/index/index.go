// Package index holds a signature's blocks in memory and answers the matcher's
// questions about them: which block lies here, and which has these sums.
//
// Zero blocks are not held, nor are those that lie in a compressed stream. They are the
// gaps between pieces, so memory follows the size of the signature and not the size
// that it claims to describe. What the streams hold follows the old version itself,
// at the addresses of [container.Stream].
package index

import (
	"bytes"
	"slices"
	"sort"
	"sync"

	"rd/format"
	"rd/format/sums"
)

// An Index is safe for concurrent use once [Index.Seal] has returned.
type Index struct {
	sums.Scheme
	// Width is the number of consecutive blocks that open a run: 1, or 2 if one
	// block's sums are too short to stand alone.
	Width int

	weak       []uint32 // of each block
	strong     []byte   // strongSize bytes for each block
	strongSize int
	pieces     []piece
	bounds     []int64 // where each member starts, and where the last one ends
	size       int64
	filter     *sums.Filter
	table      table
	halves     map[half]bool
	members    map[memberKey]uint32

	zeroWeak uint32 // of a zero block
	isolated Singles
	all      Singles
	sortAll  sync.Once

	inside inside
}

// A piece is a stretch of one member with no zero block in it.
type piece struct {
	offset     int64
	size       int64
	firstBlock uint32
	member     uint32
	extra      [2]byte // the rest of a lone block's strong sum
	extraSize  uint8
}

func (p *piece) end() int64 { return p.offset + p.size }

// A Block is one block of the old file.
type Block struct {
	Offset int64
	Size   int
	Number int // among the blocks that have sums
	piece  *piece
}

// Member returns the number of the member that b is in.
func (b Block) Member() int { return int(b.piece.member) }

// IsLone reports whether b is a member's only block, and so has a longer sum.
func (b Block) IsLone() bool { return b.piece.extraSize > 0 }

// New returns an empty index, to be filled in the order of the old file.
func New(scheme sums.Scheme) *Index {
	return &Index{Scheme: scheme, strongSize: scheme.TradedSize() + scheme.SumSize, bounds: []int64{0}}
}

// Reserve makes room for the sums in a signature of the given length, if known.
func (x *Index) Reserve(signatureSize int64) {
	const maxReserved = 1 << 30
	size := min(max(signatureSize, 0), maxReserved)
	blocks := int(size) / (sums.WeakSize + x.SumSize)
	x.weak = make([]uint32, 0, blocks)
	x.strong = make([]byte, 0, blocks*x.strongSize)
}

// Add adds size bytes of blocks to the current member. Records holds, for each,
// what [sums.Scheme.AppendRecord] makes with the given sum size.
func (x *Index) Add(size int64, records []byte, sumSize int) error {
	recordSize := sums.WeakSize + sumSize
	count := len(records) / recordSize
	if err := format.CheckLimit("the number of blocks", len(x.weak)+count, format.MaxBlocks); err != nil {
		return err
	}
	x.addPiece(size, records[sums.WeakSize+x.SumSize:recordSize])

	x.weak = grow(x.weak, count)
	x.strong = grow(x.strong, count*x.strongSize)
	for ; len(records) > 0; records = records[recordSize:] {
		weak, strong := x.SplitRecord(records)
		x.weak = append(x.weak, weak)
		x.strong = append(x.strong, strong[:x.strongSize]...)
		x.TrimStrong(x.strong[len(x.strong)-x.strongSize:])
	}
	return x.extend(size)
}

// addPiece notes where the next size bytes of blocks lie, as part of the last
// piece if they continue that.
func (x *Index) addPiece(size int64, extraSum []byte) {
	member := uint32(x.Members())
	if len(x.pieces) > 0 {
		last := &x.pieces[len(x.pieces)-1]
		if last.member == member && last.end() == x.size {
			last.size += size
			return
		}
	}
	p := piece{offset: x.size, size: size, firstBlock: uint32(len(x.weak)), member: member}
	p.extraSize = uint8(copy(p.extra[:], extraSum))
	x.pieces = append(grow(x.pieces, 1), p)
}

// grow makes room for n more. It doubles, where append would copy far more often.
func grow[T uint32 | byte | int64 | piece](s []T, n int) []T {
	if cap(s)-len(s) >= n {
		return s
	}
	return slices.Grow(s, max(n, len(s)))
}

// AddZeros adds size bytes of zero blocks to the current member.
func (x *Index) AddZeros(size int64) error { return x.extend(size) }

func (x *Index) extend(size int64) error {
	x.size += size
	return format.CheckLimit("the old file's size", x.size, format.MaxSize)
}

// EndMember ends the current member.
func (x *Index) EndMember() { x.bounds = append(grow(x.bounds, 1), x.size) }

// Size returns the length of all that was added, at all depths.
func (x *Index) Size() int64 { return x.size }

// Blocks returns the number of blocks that have sums.
func (x *Index) Blocks() int { return len(x.weak) }

// Members returns the number of members that have ended.
func (x *Index) Members() int { return len(x.bounds) - 1 }

// Member returns where a member lies. It may be the one not yet ended.
func (x *Index) Member(n int) (start, size int64) {
	if n == x.Members() {
		return x.bounds[n], x.size - x.bounds[n]
	}
	return x.bounds[n], x.bounds[n+1] - x.bounds[n]
}

// MemberAt returns the member of the old version itself that starts at offset.
func (x *Index) MemberAt(offset int64) (n int, ok bool) {
	n, ok = slices.BinarySearch(x.bounds[:x.Members()], offset)
	return n, ok && offset < x.OuterSize()
}

// A Cursor speeds up calls of [Index.From] at nearby offsets.
type Cursor int

// From returns the first block that starts at offset or later.
func (x *Index) From(c *Cursor, offset int64) (Block, bool) {
	first := x.findPiece(offset, int(*c))
	*c = Cursor(first)
	blockSize := int64(x.BlockSize)
	for i := first; i < len(x.pieces); i++ {
		p := &x.pieces[i]
		bytesBefore := max(offset-p.offset, 0)
		blocksBefore := (bytesBefore + blockSize - 1) / blockSize
		if blocksBefore*blockSize < p.size {
			return x.block(p, blocksBefore), true
		}
	}
	return Block{}, false
}

// findPiece returns the first piece that ends after offset, or the number of pieces
// if none does. It tries the guess and the piece after that before it searches.
func (x *Index) findPiece(offset int64, guess int) int {
	endsAfter := func(i int) bool {
		return i >= len(x.pieces) || x.pieces[i].end() > offset
	}
	if !endsAfter(guess) {
		guess++
	}
	if endsAfter(guess) && (guess == 0 || !endsAfter(guess-1)) {
		return guess
	}
	return sort.Search(len(x.pieces), endsAfter)
}

// Numbered returns block n.
func (x *Index) Numbered(n int) Block {
	next := sort.Search(len(x.pieces), func(i int) bool { return int(x.pieces[i].firstBlock) > n })
	p := &x.pieces[next-1]
	return x.block(p, int64(n-int(p.firstBlock)))
}

// block returns block n of p.
func (x *Index) block(p *piece, n int64) Block {
	skip := n * int64(x.BlockSize)
	return Block{
		Offset: p.offset + skip,
		Size:   int(min(int64(x.BlockSize), p.size-skip)),
		Number: int(p.firstBlock) + int(n),
		piece:  p,
	}
}

// WeakOf returns b's weak sum.
func (x *Index) WeakOf(b Block) uint32 { return x.weak[b.Number] }

// Confirms reports whether sum, once trimmed, is b's strong sum.
func (x *Index) Confirms(b Block, sum *sums.Sum) bool {
	extra := b.piece.extra[:b.piece.extraSize]
	return bytes.HasPrefix(sum[:], x.strongOf(b.Number)) && bytes.HasPrefix(sum[x.strongSize:], extra)
}

func (x *Index) strongOf(n int) []byte { return x.strong[n*x.strongSize:][:x.strongSize] }

// Zeros returns the longest stretch of zero blocks in the old version itself.
func (x *Index) Zeros() (offset, size int64) {
	var gapStart int64
	consider := func(gapEnd int64) {
		gapEnd = min(gapEnd, x.OuterSize())
		if gapEnd-gapStart > size && x.packedSize(gapStart, gapEnd) == 0 {
			offset = gapStart
			size = gapEnd - gapStart
		}
	}
	for _, p := range x.pieces {
		consider(p.offset)
		gapStart = p.end()
	}
	consider(x.size)
	return offset, size
}
