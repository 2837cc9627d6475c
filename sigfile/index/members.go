package index

import (
	"iter"
	"sort"

	"rd/format/sums"
)

// A memberKey finds a member that moved, even one too short to hold an opening.
type memberKey struct {
	size int64
	weak [2]uint32 // of its first two blocks; 0 for one that is absent or zero
}

// insertMembers gives a key to each member that does not start with a zero block.
func (x *Index) insertMembers() {
	x.members = make(map[memberKey]uint32, x.Members())
	// Backwards, so that the first of several equal members stays.
	for i := len(x.pieces) - 1; i >= 0; i-- {
		p := &x.pieces[i]
		start, size := x.Member(int(p.member))
		if p.offset != start {
			continue
		}
		key := memberKey{size: size}
		key.weak[0] = x.weak[p.firstBlock]
		if p.size > int64(x.BlockSize) {
			key.weak[1] = x.weak[p.firstBlock+1]
		}
		x.members[key] = p.member
	}
}

// FindMember returns a member of the given size whose first two blocks have the
// same weak sums as those of data.
func (x *Index) FindMember(size int64, data []byte) (n int, ok bool) {
	data = data[:min(size, 2*int64(x.BlockSize))]
	first := data[:min(len(data), x.BlockSize)]
	second := data[len(first):]

	key := memberKey{size: size}
	key.weak[0] = x.WeakSum(first)
	if !sums.IsZero(second) {
		key.weak[1] = x.WeakSum(second)
	}
	member, ok := x.members[key]
	return int(member), ok
}

func (x *Index) piecesOf(member int) iter.Seq[*piece] {
	return func(yield func(*piece) bool) {
		first := sort.Search(len(x.pieces), func(i int) bool { return int(x.pieces[i].member) >= member })
		for i := first; i < len(x.pieces) && int(x.pieces[i].member) == member; i++ {
			if !yield(&x.pieces[i]) {
				return
			}
		}
	}
}

// NonzeroSize returns how much of a member is not known to be zero blocks.
func (x *Index) NonzeroSize(member int) (size int64) {
	gapStart := x.bounds[member]
	for p := range x.piecesOf(member) {
		size += x.packedSize(gapStart, p.offset) + p.size
		gapStart = p.end()
	}
	return size + x.packedSize(gapStart, x.bounds[member+1])
}
