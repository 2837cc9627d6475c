package deltafile

import (
	"encoding/binary"
	"iter"

	"rd/deltafile/internal/match"
	"rd/format/segment"
	"rd/format/sums"
)

// An op is one instruction. It never crosses from one segment into the next.
type op struct {
	from int64 // in the old file, for a copy
	size int32
	kind opKind
}

type opKind uint8

const (
	literalOp opKind = iota
	copyOp
	zeroOp

	opKindBits = 2
)

// appendOps turns the runs that cover seg into instructions.
func appendOps(ops []op, seg *segment.Segment, runs []match.Run) []op {
	pos := seg.Offset
	for _, r := range runs {
		start, end := max(r.Start, pos), min(r.End, seg.End())
		if start >= end {
			continue
		}
		ops = appendGap(ops, seg.Bytes(pos, int(start-pos)))
		ops, pos = append(ops, op{start + r.Shift, int32(end - start), copyOp}), end
	}
	return appendGap(ops, seg.Bytes(pos, int(seg.End()-pos)))
}

// appendGap splits unmatched bytes into literals and runs of zeros.
func appendGap(ops []op, gap []byte) []op {
	const shortestZeros = 512 // compression does as well on less
	add := func(kind opKind, size int) {
		if size > 0 {
			ops = append(ops, op{size: int32(size), kind: kind})
		}
	}
	done := 0
	// Any long run holds two of these probes in a row.
	for probe := 0; probe+8 <= len(gap); probe += shortestZeros/2 - 8 {
		if binary.LittleEndian.Uint64(gap[probe:]) != 0 {
			continue
		}
		start, end := probe, probe+sums.LeadingZeros(gap[probe:])
		if end-start < shortestZeros/2 {
			continue
		}
		for start > done && gap[start-1] == 0 {
			start--
		}
		if end-start >= shortestZeros || end-start == len(gap) {
			add(literalOp, start-done)
			add(zeroOp, end-start)
			done = end
		}
		probe = end
	}
	add(literalOp, len(gap)-done)
	return ops
}

// placed yields each of a segment's instructions with its place in the segment.
func placed(ops []op) iter.Seq2[int, op] {
	return func(yield func(int, op) bool) {
		at := 0
		for _, o := range ops {
			if !yield(at, o) {
				return
			}
			at += int(o.size)
		}
	}
}

// needsCheck reports whether a segment has a check. Zeros alone need none: they
// depend on nothing but an instruction, which its frame's checksum guards.
func needsCheck(ops []op) bool { return len(ops) > 1 || ops[0].kind != zeroOp }

// neighbours yields, with its place, each end of a copy that touches a literal.
// Both sides have these bytes, and a literal tends to resemble them, so together
// they make a dictionary.
func neighbours(ops []op) iter.Seq2[int, op] {
	const reach, shortestLiteral = 4096, 513 // a tar header resembles only other headers
	touches := func(i int) int32 {
		if i >= 0 && i < len(ops) && ops[i].kind == literalOp && ops[i].size >= shortestLiteral {
			return reach
		}
		return 0
	}
	return func(yield func(int, op) bool) {
		at := 0
		for i, o := range ops {
			if o.kind == copyOp {
				head := min(touches(i-1), o.size)
				tail := min(touches(i+1), o.size-head)
				if head > 0 && !yield(at, op{o.from, head, copyOp}) {
					return
				}
				if skip := o.size - tail; tail > 0 && !yield(at+int(skip), op{o.from + int64(skip), tail, copyOp}) {
					return
				}
			}
			at += int(o.size)
		}
	}
}
