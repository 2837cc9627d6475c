package index

import (
	"cmp"
	"slices"

	"rd/format/container"
	"rd/format/sums"
)

// inside is what an index knows of the old version's streams.
type inside struct {
	streams container.Streams
	parts   []part // in order
	byHash  map[sums.Check]int
	folds   map[int]Fold
}

// A part is where the packed bytes of a [container.Part] are.
type part struct {
	address, size int64
	hash          sums.Check
}

// AddPart adds a part of a stream, with addresses in place of its offsets.
func (x *Index) AddPart(p *container.Part) {
	in := &x.inside
	if p.First {
		in.streams = append(in.streams, container.Stream{Address: p.Offset, PlainAddress: p.PlainOffset, Format: p.Kind.Format()})
	}
	stream := &in.streams[len(in.streams)-1]
	stream.Size += p.Size
	stream.PlainSize += p.PlainSize

	if in.byHash == nil {
		in.byHash = map[sums.Check]int{}
	}
	if _, ok := in.byHash[p.Hash]; !ok {
		in.byHash[p.Hash] = len(in.parts)
	}
	in.parts = append(in.parts, part{address: p.Offset, size: p.Size, hash: p.Hash})
}

// Streams returns the old version's streams, at all depths.
func (x *Index) Streams() container.Streams { return x.inside.streams }

// OuterSize returns the size of the old version itself.
func (x *Index) OuterSize() int64 {
	if len(x.inside.streams) == 0 {
		return x.size
	}
	return x.inside.streams[0].PlainAddress
}

// FindPart returns the address of an old part with p's packed bytes. Of several it
// prefers the first that is likely.
func (x *Index) FindPart(p *container.Part, likely ...int64) (address int64, ok bool) {
	parts := x.inside.parts
	isEqual := func(n int) bool { return parts[n].hash == p.Hash && parts[n].size == p.Size }
	first, ok := x.inside.byHash[p.Hash]
	if !ok || !isEqual(first) {
		return 0, false
	}
	compare := func(p part, address int64) int { return cmp.Compare(p.address, address) }
	for _, address := range likely {
		if n, ok := slices.BinarySearchFunc(parts, address, compare); ok && isEqual(n) {
			return address, true
		}
	}
	return parts[first].address, true
}

// isPacked reports whether block n of p lies wholly in a stream. A signature has a few
// such, which would only lead a search astray.
func (x *Index) isPacked(p *piece, n int) bool {
	b := x.block(p, int64(n))
	return x.packedSize(b.Offset, b.Offset+int64(b.Size)) == int64(b.Size)
}

// packedSize returns how much of the stretch from start to end lies in streams.
func (x *Index) packedSize(start, end int64) (size int64) {
	for _, s := range x.inside.streams.Within(start, end) {
		size += min(s.End(), end) - max(s.Address, start)
	}
	return size
}
