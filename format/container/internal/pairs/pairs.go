// Package pairs searches for many strings of two bytes at once, at the speed of memory.
package pairs

// A Set is some pairs of bytes.
type Set struct {
	has [1 << 16 / 64]uint64
	// nibbles has, for each of a pair's four nibbles and each value, a bit for every group that allows it.
	nibbles [4][16]byte
}

// New returns the set of the pairs in up to eight groups. The vector code takes any mix of a
// group's nibbles for a pair until it has looked closer, so pairs that are alike should share one.
func New(groups ...[]string) *Set {
	s := &Set{}
	for g, group := range groups {
		for _, pair := range group {
			number := uint(pair[0]) | uint(pair[1])<<8
			s.has[number/64] |= 1 << (number % 64)
			for i := range s.nibbles {
				s.nibbles[i][number>>(4*i)&15] |= 1 << g
			}
		}
	}
	return s
}

func (s *Set) contains(first, second byte) bool {
	number := uint(first) | uint(second)<<8
	return s.has[number/64]>>(number%64)&1 != 0
}

// MayStart reports whether a byte may be the first of a pair.
func (s *Set) MayStart(first byte) bool { return s.nibbles[0][first&15]&s.nibbles[1][first>>4] != 0 }

// Index returns where the first pair in data starts, or -1.
func (s *Set) Index(data []byte) int {
	for at := 0; at+1 < len(data); at++ {
		at += s.skip(data[at:])
		if at+1 < len(data) && s.contains(data[at], data[at+1]) {
			return at
		}
	}
	return -1
}

// skipGeneric returns how many bytes at the start of data begin no pair.
func (s *Set) skipGeneric(data []byte) int {
	for at := 1; at < len(data); at++ {
		if s.contains(data[at-1], data[at]) {
			return at - 1
		}
	}
	return len(data)
}
