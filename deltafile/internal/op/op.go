// Package op defines the instructions that a delta is made of, and the source
// that an encoder takes them from. It knows nothing of either file format.
package op

import "iter"

// An Op is one instruction: it makes the next Size bytes of the new file. It is
// never empty, and never crosses from one segment into the next.
type Op struct {
	From int64 // in the old file, for a copy
	Size int32
	Kind Kind
}

// Kind says where an instruction's bytes come from. rd's format fixes the values.
type Kind uint8

// The kinds of instruction.
const (
	Literal Kind = iota // from the delta
	Copy                // from the old file
	Zeros
)

// Placed yields each of a segment's instructions with its place in the segment.
func Placed(ops []Op) iter.Seq2[int, Op] {
	return func(yield func(int, Op) bool) {
		at := 0
		for _, o := range ops {
			if !yield(at, o) {
				return
			}
			at += int(o.Size)
		}
	}
}
