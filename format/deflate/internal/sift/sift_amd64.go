//go:build !purego

package sift

import "golang.org/x/sys/cpu"

// linkBits is how many low bits of a kernel's result are the link. The length is above them.
const linkBits = 24

// Longest is a faster [Links.longestGeneric].
func (l *Links) Longest(q *Query, enough int) (link int32, length int) {
	if !cpu.X86.HasAVX2 {
		return l.longestGeneric(q, enough)
	}
	best := longestAVX2(l, q, int32(enough))
	return best % (1 << linkBits), int(best >> linkBits)
}

// Next is a faster [Links.nextGeneric]. Shifted must have four bytes at each place of the chain.
func (l *Links) Next(q *Query, shifted []byte, tail uint32) (link int32) {
	if !cpu.X86.HasAVX2 {
		return l.nextGeneric(q, shifted, tail)
	}
	return nextAVX2(l, q, &shifted[0], tail)
}

//go:noescape
func longestAVX2(l *Links, q *Query, enough int32) int32

//go:noescape
func nextAVX2(l *Links, q *Query, shifted *byte, tail uint32) int32
