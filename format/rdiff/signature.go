// Package rdiff reads and writes the files of librsync's rdiff. They have no
// checksums and no lengths, so only malformed ones can be refused.
package rdiff

import (
	"encoding/binary"
	"math"
	"math/big"
	"math/bits"

	"rd/format"
	"rd/format/sums"
)

// SignatureHeaderSize is the length of what comes before a signature's sums.
const SignatureHeaderSize = 12

// A signature's magic number is the base plus one bit for each newer sum.
const (
	signatureMagic = 0x72730136
	blake2Bit      = 0x01
	rabinKarpBit   = 0x10
)

// SignatureHeader returns the header of a signature. Each block follows as a
// big-endian weak sum and the start of its strong sum.
func SignatureHeader(s sums.Scheme) []byte {
	magic := uint32(signatureMagic)
	if s.Strong == sums.BLAKE2 {
		magic += blake2Bit
	}
	if s.Weak == sums.RabinKarp {
		magic += rabinKarpBit
	}
	var header []byte
	for _, field := range []uint32{magic, uint32(s.BlockSize), uint32(s.SumSize)} {
		header = binary.BigEndian.AppendUint32(header, field)
	}
	return header
}

// ParseSignatureHeader reads the header of a file that [format.Identify] has
// found to be an rdiff signature.
func ParseSignatureHeader(header []byte) (sums.Scheme, error) {
	if len(header) < SignatureHeaderSize {
		return sums.Scheme{}, format.TruncatedAt(int64(len(header)))
	}
	field := func(i int) int { return int(min(binary.BigEndian.Uint32(header[4*i:]), math.MaxInt32)) }
	s := sums.Scheme{Weak: sums.Rollsum, Strong: sums.MD4, BlockSize: field(1), SumSize: field(2)}
	newer := field(0) - signatureMagic
	if newer&blake2Bit != 0 {
		s.Strong = sums.BLAKE2
	}
	if newer&rabinKarpBit != 0 {
		s.Weak = sums.RabinKarp
	}
	if s.BlockSize == 0 || s.SumSize == 0 || s.SumSize > s.Strong.Size() {
		return s, format.Damagedf("its header gives a block size of %d and a sum size of %d", s.BlockSize, s.SumSize)
	}
	return s, s.Validate()
}

// BlockSize returns rdiff's default for an input of the given size, -1 if unknown.
func BlockSize(size int64) int {
	if size < 0 {
		return 2048
	}
	return max(int(new(big.Int).Sqrt(big.NewInt(size)).Int64())&^127, 256)
}

// ShortestSum returns what rdiff makes of -S -1.
func ShortestSum(size int64, blockSize int) int {
	if size < 0 {
		return 12
	}
	log2 := func(n int64) int { return bits.Len64(uint64(n)) - 1 }
	return 2 + (log2(size+1<<24)+log2(size/int64(blockSize)+1)+7)/8
}
