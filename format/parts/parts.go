// Package parts splits a stream into numbered files of a limited size.
//
// A part carries the same label at both ends, so that parity inside the stream
// can still do its work when one end of a part is lost.
package parts

import (
	"fmt"
	"strconv"
	"strings"
)

const (
	// LabelSize is the length of a label. A part's share of the stream follows the first.
	LabelSize = 54
	// MinSize is the smallest size that parts can be limited to.
	MinSize = 256
	// MaxCount is the most parts in a set.
	MaxCount = 9999
)

// A Set is what all the parts of one stream have in common.
type Set struct {
	ID       [16]byte // the start of the stream's BLAKE3 digest
	Size     int64    // of the stream
	Capacity int64    // how much of it every part but the last holds
}

// Count returns the number of parts.
func (s Set) Count() int {
	fullParts := max(s.Size-1, 0) / s.Capacity // before the last
	return int(min(fullParts, MaxCount)) + 1   // capped, so that too many still fit an int
}

// Share returns how much of the stream part n holds. Parts count from 1.
func (s Set) Share(n int) int64 {
	before := int64(n-1) * s.Capacity
	return min(s.Capacity, s.Size-before)
}

// FileSize returns the length of part n.
func (s Set) FileSize(n int) int64 { return s.Share(n) + 2*LabelSize }

// Name returns the name of part n of the set called base.
func Name(base string, n int) string { return fmt.Sprintf("%s.%03d", base, n) }

// SplitName is the inverse of [Name]. For any other name, n is 0.
func SplitName(name string) (base string, n int) {
	dot := strings.LastIndexByte(name, '.')
	if dot <= 0 {
		return name, 0
	}
	base = name[:dot]
	n, err := strconv.Atoi(name[dot+1:])
	if err != nil || n < 1 || n > MaxCount || Name(base, n) != name {
		return name, 0
	}
	return base, n
}
