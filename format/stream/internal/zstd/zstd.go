// Package zstd reads and writes one frame of Zstandard (RFC 8878): its header and its blocks, without the checksum after them.
package zstd

import (
	"bytes"
	"encoding/binary"

	"rd/format"
	"rd/format/stream/internal/lz"
)

const (
	magic = "\x28\xb5\x2f\xfd"

	blockHeaderSize = 3
	mostBlockSize   = 128 << 10
	leastWindow     = 1 << 10
	shortestMatch   = 3
)

// The types of block.
const (
	rawBlock = iota
	repeatedBlock
	compressedBlock
)

// A syntax is the state between two blocks. Tables are never changed, so clones share them.
type syntax struct {
	recent  recent
	huffman *huffmanTable // may be nil
	tables  [fieldCount]*fseTable

	*buffers
}

// buffers hold nothing from one block to the next.
type buffers struct {
	literals  []byte
	sequences []sequence
	padded    []byte
}

// New returns the syntax of a frame.
func New() lz.Syntax { return &syntax{recent: recent{1, 4, 8}, buffers: &buffers{}} }

func (z *syntax) Clone() lz.Syntax { return new(*z) }

// ReadHeader refuses a frame that needs a dictionary.
func (z *syntax) ReadHeader(src []byte) (lz.Header, error) {
	const isSingleSegment, reservedBit, dictionaryBits = 0x20, 0x08, 0x03
	if len(src) < len(magic)+2 {
		return lz.Header{}, lz.ErrShort
	}
	flags, fields := src[len(magic)], src[len(magic)+1:]
	if !bytes.HasPrefix(src, []byte(magic)) || flags&(reservedBit|dictionaryBits) != 0 {
		return lz.Header{}, lz.ErrInvalid
	}
	fieldsSize := [4]int{1, 3, 5, 9}[flags>>6]
	window := uint64(8+fields[0]&7) << (7 + fields[0]>>3)
	if flags&isSingleSegment != 0 { // then the size of the content stands for the window
		fieldsSize = 1 << (flags >> 6)
		window = littleEndian(fields[:min(fieldsSize, len(fields))])
		if fieldsSize == 2 {
			window += 256
		}
	}
	switch {
	case len(fields) < fieldsSize:
		return lz.Header{}, lz.ErrShort
	case window > format.MaxWindow:
		return lz.Header{}, lz.ErrInvalid
	}
	return lz.Header{Size: len(magic) + 1 + fieldsSize, Window: max(int(window), leastWindow)}, nil
}

// littleEndian returns the number in up to 8 bytes.
func littleEndian(field []byte) uint64 {
	var word [8]byte
	copy(word[:], field)
	return binary.LittleEndian.Uint64(word[:])
}

// A blockHeader is the first three bytes of a block.
type blockHeader uint32

func (b blockHeader) isLast() bool { return b&1 != 0 }
func (b blockHeader) kind() int    { return int(b >> 1 & 3) }
func (b blockHeader) size() int    { return int(b >> 3) }

func (b blockHeader) bodySize() int {
	if b.kind() == repeatedBlock {
		return 1
	}
	return b.size()
}

// IsTrailer recognizes the empty block with which a compressor may end a frame.
func (z *syntax) IsTrailer(first byte) bool { return first == 1 }

func (z *syntax) Decode(src []byte, h *lz.History, unit *lz.Unit) (size int, isLast bool, err error) {
	if len(src) < blockHeaderSize {
		return 0, false, lz.ErrShort
	}
	b := blockHeader(littleEndian(src[:blockHeaderSize]))
	if b.kind() > compressedBlock || b.size() > mostBlockSize {
		return 0, false, lz.ErrInvalid
	}
	// The magic number is in many programs, and zeros after it would pass for a frame. A compressor
	// stores its first block only if that is full, or if there is nothing worth looking at.
	if h.End() == 0 && b.kind() != compressedBlock && b.size() < min(h.Window, mostBlockSize/2) {
		return 0, false, lz.ErrInvalid
	}
	size = blockHeaderSize + b.bodySize()
	if len(src) < size {
		return 0, false, lz.ErrShort
	}
	if unit != nil {
		*unit = lz.Unit{Size: b.size(), Framing: bytes.Clone(src[:blockHeaderSize])}
	}
	switch body := src[blockHeaderSize:size]; b.kind() {
	case rawBlock:
		h.Reserve(b.size())
		h.Data = append(h.Data, body...)
	case repeatedBlock:
		h.Reserve(b.size())
		h.Data = appendRepeated(h.Data, body[0], b.size())
	default:
		err = z.decodeBlock(body, h, unit)
	}
	return size, b.isLast(), err
}

func appendRepeated(dst []byte, value byte, count int) []byte {
	if count == 0 {
		return dst
	}
	dst = append(append(dst, value), make([]byte, count-1)...)
	lz.Repeat(dst, len(dst)-count+1, count-1, 1)
	return dst
}

func (z *syntax) Encode(dst, framing []byte, site *lz.Site, tokens lz.Source) ([]byte, error) {
	plain := site.Data[site.Start:site.End]
	if len(framing) < blockHeaderSize || len(plain) > mostBlockSize {
		return dst, lz.ErrInvalid
	}
	dst = append(dst, framing[:blockHeaderSize]...)
	switch blockHeader(littleEndian(framing[:blockHeaderSize])).kind() {
	case rawBlock:
		return append(dst, plain...), nil
	case repeatedBlock:
		return append(dst, plain[:min(len(plain), 1)]...), nil
	}
	return z.encodeBlock(dst, framing[blockHeaderSize:], site, tokens)
}
