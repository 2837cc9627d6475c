package container

import (
	"sort"

	"rd/format/stream"
)

// A Stream says where a stream of an old version is, by addresses. These
// run through the version itself, and then through each further depth in turn.
type Stream struct {
	Address, Size           int64 // of its packed bytes
	PlainAddress, PlainSize int64
	Format                  stream.Format
}

// End returns where the packed bytes end.
func (s Stream) End() int64 { return s.Address + s.Size }

// PlainEnd returns where the plain bytes end.
func (s Stream) PlainEnd() int64 { return s.PlainAddress + s.PlainSize }

// Streams are in order, which is the same for both kinds of address.
type Streams []Stream

// Unpacking returns the streams that have any of the plain bytes from start to end.
func (list Streams) Unpacking(start, end int64) Streams {
	return list.overlapping(start, end, func(s Stream) (int64, int64) { return s.PlainAddress, s.PlainEnd() })
}

// Within returns the streams that have any of the packed bytes from start to end.
func (list Streams) Within(start, end int64) Streams {
	return list.overlapping(start, end, func(s Stream) (int64, int64) { return s.Address, s.End() })
}

func (list Streams) overlapping(start, end int64, place func(Stream) (start, end int64)) Streams {
	list = list[sort.Search(len(list), func(i int) bool {
		_, streamEnd := place(list[i])
		return streamEnd > start
	}):]
	return list[:sort.Search(len(list), func(i int) bool {
		streamStart, _ := place(list[i])
		return streamStart >= end
	})]
}
