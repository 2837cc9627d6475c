//go:build !purego

package pairs

import "golang.org/x/sys/cpu"

// skip is skipGeneric, but may stop early.
func (s *Set) skip(data []byte) int {
	const stride = 64
	size := (len(data) - 1) &^ (stride - 1) // the kernel reads one byte more
	switch {
	case !cpu.X86.HasAVX2 || size <= 0:
		return s.skipGeneric(data)
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512VBMI:
		return skipAVX512(&data[0], size, &s.nibbles)
	}
	return skipAVX2(&data[0], size, &s.nibbles)
}

// skipAVX2 returns the first offset at which one group allows all four nibbles, or else size.
//
//go:noescape
func skipAVX2(data *byte, size int, nibbles *[4][16]byte) int

// skipAVX512 does the same.
//
//go:noescape
func skipAVX512(data *byte, size int, nibbles *[4][16]byte) int
