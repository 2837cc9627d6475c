// Package index holds a signature's blocks in memory and answers the matcher's
// questions about them: which block lies here, and which has these sums.
//
// Zero blocks are not held. They are the gaps between pieces, so memory follows
// the size of the signature and not the size that it claims to describe.
package index

import (
	"bytes"
	"encoding/binary"
	"slices"
	"sort"

	"rd/format"
	"rd/format/sums"
)

// An Index is safe for concurrent use once [Index.Seal] has returned.
type Index struct {
	sums.Scheme
	// Width is the number of consecutive blocks that open a run: 1, or 2 if one
	// block's sums are too short to stand alone.
	Width int

	weak    []uint32
	strong  []byte // SumSize bytes for each block
	pieces  []piece
	bounds  []int64 // where each member starts, and where the last one ends
	size    int64
	filter  *sums.Filter
	table   table
	members map[memberKey]uint32
}

// A piece is a stretch of one member with no zero block in it.
type piece struct {
	offset, size  int64
	first, member uint32
	extra         [2]byte // the rest of a lone block's strong sum
	extraSize     uint8
}

// A Block is one block of the old file.
type Block struct {
	Offset int64
	Size   int
	Number int // among the blocks that have sums
	piece  *piece
}

// Member returns the number of the member that b is in.
func (b Block) Member() int { return int(b.piece.member) }

// New returns an empty index, to be filled in the order of the old file.
func New(scheme sums.Scheme) *Index { return &Index{Scheme: scheme, bounds: []int64{0}} }

// Reserve makes room for the sums in a signature of the given length, if known.
func (x *Index) Reserve(signatureSize int64) {
	const most = 1 << 30
	blocks := int(min(max(signatureSize, 0), most)) / (4 + x.SumSize)
	x.weak, x.strong = make([]uint32, 0, blocks), make([]byte, 0, blocks*x.SumSize)
}

// Add adds size bytes of blocks to the current member. Records holds, for each,
// a big-endian weak sum and sumSize bytes of a strong one.
func (x *Index) Add(size int64, records []byte, sumSize int) error {
	count := len(records) / (4 + sumSize)
	if err := format.CheckLimit("the number of blocks", len(x.weak)+count, format.MaxBlocks); err != nil {
		return err
	}
	p := piece{offset: x.size, size: size, first: uint32(len(x.weak)), member: uint32(x.Members())}
	p.extraSize = uint8(copy(p.extra[:], records[4+x.SumSize:4+sumSize]))
	if n := len(x.pieces) - 1; n >= 0 && x.pieces[n].member == p.member && x.pieces[n].offset+x.pieces[n].size == p.offset {
		x.pieces[n].size += size
	} else {
		x.pieces = append(grow(x.pieces, 1), p)
	}
	x.weak, x.strong = grow(x.weak, count), grow(x.strong, count*x.SumSize)
	for ; len(records) > 0; records = records[4+sumSize:] {
		x.weak = append(x.weak, binary.BigEndian.Uint32(records))
		x.strong = append(x.strong, records[4:4+x.SumSize]...)
	}
	return x.AddZeros(size)
}

// grow makes room for n more. It doubles, where append would copy far more often.
func grow[T uint32 | byte | int64 | piece](s []T, n int) []T {
	if cap(s)-len(s) >= n {
		return s
	}
	return slices.Grow(s, max(n, len(s)))
}

// AddZeros adds size bytes of zero blocks to the current member.
func (x *Index) AddZeros(size int64) error {
	x.size += size
	return format.CheckLimit("the old file's size", x.size, format.MaxSize)
}

// EndMember ends the current member.
func (x *Index) EndMember() { x.bounds = append(grow(x.bounds, 1), x.size) }

// Size returns the length of all that was added.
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

// MemberAt returns the member that starts at offset.
func (x *Index) MemberAt(offset int64) (n int, ok bool) {
	return slices.BinarySearch(x.bounds[:x.Members()], offset)
}

// A Cursor speeds up calls of [Index.From] at nearby offsets.
type Cursor int

// From returns the first block that starts at offset or later.
func (x *Index) From(c *Cursor, offset int64) (Block, bool) {
	endsAfter := func(i int) bool { return i >= len(x.pieces) || x.pieces[i].offset+x.pieces[i].size > offset }
	i := int(*c)
	if !endsAfter(i) {
		i++
	}
	if !endsAfter(i) || i > 0 && endsAfter(i-1) {
		i = sort.Search(len(x.pieces), endsAfter)
	}
	for *c = Cursor(i); i < len(x.pieces); i++ {
		p, size := &x.pieces[i], int64(x.BlockSize)
		if n := (max(offset-p.offset, 0) + size - 1) / size; n*size < p.size {
			return x.block(p, n), true
		}
	}
	return Block{}, false
}

// Numbered returns block n.
func (x *Index) Numbered(n int) Block {
	p := &x.pieces[sort.Search(len(x.pieces), func(i int) bool { return int(x.pieces[i].first) > n })-1]
	return x.block(p, int64(n-int(p.first)))
}

func (x *Index) block(p *piece, n int64) Block {
	skip := n * int64(x.BlockSize)
	return Block{p.offset + skip, int(min(int64(x.BlockSize), p.size-skip)), int(p.first) + int(n), p}
}

// WeakOf returns b's weak sum.
func (x *Index) WeakOf(b Block) uint32 { return x.weak[b.Number] }

// Confirms reports whether sum is b's strong sum.
func (x *Index) Confirms(b Block, sum *sums.Sum) bool {
	extra := b.piece.extra[:b.piece.extraSize]
	return bytes.HasPrefix(sum[:], x.strongOf(b.Number)) && bytes.HasPrefix(sum[x.SumSize:], extra)
}

func (x *Index) strongOf(n int) []byte { return x.strong[n*x.SumSize:][:x.SumSize] }

// Zeros returns the longest stretch of zero blocks.
func (x *Index) Zeros() (offset, size int64) {
	var end int64
	for _, p := range append(slices.Clip(x.pieces), piece{offset: x.size}) {
		if p.offset-end > size {
			offset, size = end, p.offset-end
		}
		end = p.offset + p.size
	}
	return offset, size
}
