package op

import (
	"encoding/binary"

	"rd/format/sums"
)

// AppendUnmatched appends the literals and runs of zeros that make data.
func AppendUnmatched(ops []Op, data []byte) []Op {
	const (
		shortestZeros = 512 // compression does as well on less
		probeSize     = 8
		probeStep     = shortestZeros/2 - probeSize // any long run holds two probes in a row
	)
	done := 0
	for probe := 0; probe+probeSize <= len(data); probe += probeStep {
		if binary.LittleEndian.Uint64(data[probe:]) != 0 {
			continue
		}
		end := probe + sums.LeadingZeros(data[probe:])
		if end-probe < shortestZeros/2 {
			continue
		}
		start := probe
		for start > done && data[start-1] == 0 {
			start--
		}
		if size := end - start; size >= shortestZeros || size == len(data) {
			ops = appendLiteral(ops, start-done)
			ops = append(ops, Op{Kind: Zeros, Size: int32(size)})
			done = end
		}
		probe = end
	}
	return appendLiteral(ops, len(data)-done)
}

func appendLiteral(ops []Op, size int) []Op {
	if size == 0 {
		return ops
	}
	return append(ops, Op{Kind: Literal, Size: int32(size)})
}
