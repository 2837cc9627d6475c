//go:build !amd64 || purego

package sift

// Longest is [Links.longestGeneric].
func (l *Links) Longest(q *Query, enough int) (link int32, length int) {
	return l.longestGeneric(q, enough)
}

// Next is [Links.nextGeneric].
func (l *Links) Next(q *Query, shifted []byte, tail uint32) (link int32) {
	return l.nextGeneric(q, shifted, tail)
}
