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
	header := binary.BigEndian.AppendUint32(nil, magic)
	header = binary.BigEndian.AppendUint32(header, uint32(s.BlockSize))
	return binary.BigEndian.AppendUint32(header, uint32(s.SumSize))
}

// ParseSignatureHeader reads the header of a file that [format.Identify] has
// found to be an rdiff signature.
func ParseSignatureHeader(header []byte) (sums.Scheme, error) {
	if len(header) < SignatureHeaderSize {
		return sums.Scheme{}, format.TruncatedAt(int64(len(header)))
	}
	s := sums.Scheme{
		Weak:      sums.Rollsum,
		Strong:    sums.MD4,
		BlockSize: headerField(header[4:]),
		SumSize:   headerField(header[8:]),
	}
	newerSums := headerField(header) - signatureMagic
	if newerSums&blake2Bit != 0 {
		s.Strong = sums.BLAKE2
	}
	if newerSums&rabinKarpBit != 0 {
		s.Weak = sums.RabinKarp
	}
	if s.BlockSize == 0 || s.SumSize == 0 || s.SumSize > s.Strong.Size() {
		return s, format.Damagedf("its header gives a block size of %d and a sum size of %d", s.BlockSize, s.SumSize)
	}
	return s, s.Validate()
}

// headerField returns the number that p starts with, capped so that it fits any int.
func headerField(p []byte) int {
	return int(min(binary.BigEndian.Uint32(p), math.MaxInt32))
}

// BlockSize returns rdiff's default for an input of the given size, -1 if unknown.
func BlockSize(size int64) int {
	const (
		forUnknownSize = 2048
		smallest       = 256
		multiple       = 128
	)
	if size < 0 {
		return forUnknownSize
	}
	root := int(new(big.Int).Sqrt(big.NewInt(size)).Int64())
	return max(root/multiple*multiple, smallest)
}

// ShortestSum returns what rdiff makes of -S -1.
func ShortestSum(size int64, blockSize int) int {
	const (
		forUnknownSize = 12
		growth         = 16 << 20 // of the new file over the old
		spareBytes     = 2
	)
	if size < 0 {
		return forUnknownSize
	}
	blocks := size/int64(blockSize) + 1
	searchBits := floorLog2(size+growth) + floorLog2(blocks)
	return spareBytes + (searchBits+7)/8
}

func floorLog2(n int64) int { return bits.Len64(uint64(n)) - 1 }
