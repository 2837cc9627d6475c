//go:build !amd64 || purego

package pairs

func (s *Set) skip(data []byte) int { return s.skipGeneric(data) }
