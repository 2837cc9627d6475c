package index

import (
	"io"
	"iter"
	"sort"

	"rd/format"
	"rd/format/sums"
)

// A memberKey finds a member that moved, even one too short to hold an opening.
type memberKey struct {
	size int64
	weak [2]uint32 // of its first two blocks; 0 for one that is absent or zero
}

func (x *Index) fileMembers() {
	x.members = make(map[memberKey]uint32, x.Members())
	// Backwards, so that the first of several equal members stays.
	for i := len(x.pieces) - 1; i >= 0; i-- {
		p := &x.pieces[i]
		if start, size := x.Member(int(p.member)); p.offset == start {
			key := memberKey{size: size}
			if key.weak[0] = x.weak[p.first]; p.size > int64(x.BlockSize) {
				key.weak[1] = x.weak[p.first+1]
			}
			x.members[key] = p.member
		}
	}
}

// FindMember returns a member of the given size whose first two blocks have the
// same weak sums as those of data.
func (x *Index) FindMember(size int64, data []byte) (n int, ok bool) {
	data = data[:min(size, 2*int64(x.BlockSize))]
	first := min(len(data), x.BlockSize)
	key := memberKey{size: size}
	if key.weak[0] = x.Weak.Sum(data[:first]); !sums.IsZero(data[first:]) {
		key.weak[1] = x.Weak.Sum(data[first:])
	}
	member, ok := x.members[key]
	return int(member), ok
}

func (x *Index) piecesOf(member int) iter.Seq[*piece] {
	return func(yield func(*piece) bool) {
		i := sort.Search(len(x.pieces), func(i int) bool { return int(x.pieces[i].member) >= member })
		for i < len(x.pieces) && int(x.pieces[i].member) == member && yield(&x.pieces[i]) {
			i++
		}
	}
}

// NonzeroSize returns how much of a member lies outside zero blocks.
func (x *Index) NonzeroSize(member int) (size int64) {
	for p := range x.piecesOf(member) {
		size += p.size
	}
	return size
}

// A fingerprint folds the weak sums of a member's blocks, the zero ones left
// out. It costs a signature nothing, since the sums are there already.
type fingerprint uint32

func (f *fingerprint) add(weak uint32) { *f = (*f ^ *f>>15 + fingerprint(weak)) * 0x9e3779b1 }
func (f fingerprint) short() uint16    { return uint16(f >> 16) }

// Fingerprint returns what the function [Fingerprint] would for a member's content.
func (x *Index) Fingerprint(member int) uint16 {
	var f fingerprint
	for p := range x.piecesOf(member) {
		for _, weak := range x.weak[p.first:][:(p.size-1)/int64(x.BlockSize)+1] {
			f.add(weak)
		}
	}
	return f.short()
}

// Fingerprint returns the fingerprint of r's content.
func Fingerprint(scheme sums.Scheme, r io.Reader) (uint16, error) {
	var f fingerprint
	for block := make([]byte, scheme.BlockSize); ; {
		n, err := format.ReadFull(r, block)
		if !sums.IsZero(block[:n]) {
			f.add(scheme.Weak.Sum(block[:n]))
		}
		if err != nil || n < len(block) {
			return f.short(), err
		}
	}
}
