package op

import (
	"iter"

	"rd/format/segment"
)

// DictionaryParts yields, with its place, each end of a copy that touches a
// literal. Both sides have these bytes, and a literal tends to resemble them.
func DictionaryParts(ops []Op) iter.Seq2[int, Op] {
	return func(yield func(int, Op) bool) {
		at := 0
		for i, o := range ops {
			start := at
			at += int(o.Size)
			if o.Kind != Copy {
				continue
			}
			head := Op{Kind: Copy, From: o.From, Size: min(DictionaryReach(ops, i-1), o.Size)}
			if head.Size > 0 && !yield(start, head) {
				return
			}
			tail := Op{Kind: Copy, Size: min(DictionaryReach(ops, i+1), o.Size-head.Size)}
			tail.From = o.From + int64(o.Size-tail.Size)
			if tail.Size > 0 && !yield(at-int(tail.Size), tail) {
				return
			}
		}
	}
}

// DictionaryReach returns how much of a copy beside ops[i] belongs in the dictionary.
func DictionaryReach(ops []Op, i int) int32 {
	const reach = 4096
	if i < 0 || i >= len(ops) || ops[i].Kind != Literal {
		return 0
	}
	if ops[i].Size <= segment.TarBlock { // a tar header resembles only other headers
		return 0
	}
	return reach
}
