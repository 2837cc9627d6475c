package zstd

import (
	"encoding/binary"
	"slices"
)

// The ways to write a block's literals.
const (
	rawLiterals = iota
	repeatedLiterals
	literalsWithTree
	literalsWithLastTree
)

// A literalsHeader describes the first section of a compressed block.
type literalsHeader struct {
	kind        int
	count       int
	isSplit     bool // into four streams
	framingSize int  // of the header and any tree
	sectionSize int
}

func parseLiteralsHeader(src []byte) (h literalsHeader) {
	word := littleEndian(src)
	h.kind = int(word & 3)
	sizeFormat := word >> 2 & 3
	if h.kind >= literalsWithTree {
		h.framingSize = [4]int{3, 3, 4, 5}[sizeFormat]
		h.isSplit = sizeFormat > 0
		bitCount := 4*h.framingSize - 2
		h.count = int(word >> 4 & (1<<bitCount - 1))
		h.sectionSize = h.framingSize + int(word>>(4+bitCount)&(1<<bitCount-1))
		return h
	}
	h.framingSize = [4]int{1, 2, 1, 3}[sizeFormat]
	h.count = int(word & (1<<(8*h.framingSize) - 1) >> (3 + sizeFormat%2))
	h.sectionSize = h.framingSize + h.count
	if h.kind == repeatedLiterals {
		h.sectionSize = h.framingSize + 1
	}
	return h
}

// readLiteralsFraming reads the header and any tree at the start of src.
func (z *syntax) readLiteralsFraming(src []byte) (h literalsHeader, ok bool) {
	h = parseLiteralsHeader(src)
	if h.framingSize > len(src) || h.count > mostBlockSize {
		return h, false
	}
	if h.kind == literalsWithTree {
		var size int
		z.huffman, size = readHuffmanTable(src[h.framingSize:])
		h.framingSize += size
	}
	return h, h.framingSize <= h.sectionSize && (h.kind < literalsWithTree || z.huffman != nil)
}

// jumpTableSize is that of the sizes of the first three streams.
const jumpTableSize = 3 * 2

// quarter returns the literals of one of four streams.
func quarter(literals []byte, n int) []byte {
	size := (len(literals) + 3) / 4
	return literals[min(n*size, len(literals)):min((n+1)*size, len(literals))]
}

func (z *syntax) decodeLiterals(h literalsHeader, src []byte) bool {
	switch h.kind {
	case rawLiterals:
		z.literals = append(z.literals[:0], src...)
		return true
	case repeatedLiterals:
		z.literals = appendRepeated(z.literals[:0], src[0], h.count)
		return true
	}
	z.literals = slices.Grow(z.literals[:0], h.count)[:h.count]
	if !h.isSplit {
		return z.huffman.decode(z.literals, src, &z.padded)
	}
	if len(src) < jumpTableSize {
		return false
	}
	streams := src[jumpTableSize:]
	for n := range 3 {
		size := int(binary.LittleEndian.Uint16(src[2*n:]))
		if size > len(streams) || !z.huffman.decode(quarter(z.literals, n), streams[:size], &z.padded) {
			return false
		}
		streams = streams[size:]
	}
	return z.huffman.decode(quarter(z.literals, 3), streams, &z.padded)
}

// appendLiterals appends what follows their framing.
func (z *syntax) appendLiterals(dst []byte, h literalsHeader) []byte {
	switch {
	case h.kind == rawLiterals:
		return append(dst, z.literals...)
	case h.kind == repeatedLiterals:
		return append(dst, z.literals[:min(len(z.literals), 1)]...)
	case !h.isSplit:
		return z.huffman.append(dst, z.literals)
	}
	jumpTable := len(dst)
	dst = append(dst, make([]byte, jumpTableSize)...)
	for n := range 3 {
		start := len(dst)
		dst = z.huffman.append(dst, quarter(z.literals, n))
		binary.LittleEndian.PutUint16(dst[jumpTable+2*n:], uint16(len(dst)-start))
	}
	return z.huffman.append(dst, quarter(z.literals, 3))
}
