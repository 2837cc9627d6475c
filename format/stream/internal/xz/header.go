package xz

import (
	"encoding/binary"
	"hash/crc32"

	"rd/format"
	"rd/format/stream/internal/lz"
)

// The flags of a block's header, and the numbers of the filters.
const (
	filterCountBits     = 0x03
	reservedBits        = 0x3c
	hasCompressedSize   = 0x40
	hasUncompressedSize = 0x80

	x86ID   = 0x04
	arm64ID = 0x0a
	lzma2ID = 0x21
)

// ReadHeader undoes only x86 and arm64 filters. With any other, the filtered bytes count as the stream's content.
func (x *syntax) ReadHeader(src []byte) (lz.Header, error) {
	if len(src) == 0 {
		return lz.Header{}, lz.ErrShort
	}
	size := 4 * (int(src[0]) + 1)
	if len(src) < size {
		return lz.Header{}, lz.ErrShort
	}
	fields := src[:size-crc32.Size]
	if src[0] == 0 || crc32.ChecksumIEEE(fields) != binary.LittleEndian.Uint32(src[len(fields):]) || fields[1]&reservedBits != 0 {
		return lz.Header{}, lz.ErrInvalid
	}
	filters, ok := parseFilters(fields[1], format.NewParser(fields[2:]))
	if !ok {
		return lz.Header{}, lz.ErrInvalid
	}
	header := lz.Header{Size: size, Window: filters[len(filters)-1].window()}
	if header.Window == 0 {
		return lz.Header{}, lz.ErrInvalid
	}
	if len(filters) == 2 {
		header.Filter = filters[0].forCode()
	}
	return header, nil
}

// A filterEntry is one step of a block's compression.
type filterEntry struct {
	id         int64
	properties []byte
}

func parseFilters(flags byte, p *format.Parser) (filters []filterEntry, ok bool) {
	for _, flag := range []byte{hasCompressedSize, hasUncompressedSize} {
		if flags&flag != 0 {
			p.Uint("a size", format.MaxSize)
		}
	}
	for range flags&filterCountBits + 1 {
		id := p.Uint("a filter", format.MaxSize)
		filters = append(filters, filterEntry{id: id, properties: p.Raw(int(p.Uint("a size", int64(p.Len()))))})
	}
	return filters, p.Err() == nil
}

// window returns 0 unless the filter is LZMA2, with a dictionary within the limit.
func (f filterEntry) window() int {
	const largestCode = 39
	if f.id != lzma2ID || len(f.properties) != 1 || f.properties[0] > largestCode {
		return 0
	}
	code := f.properties[0]
	size := int64(2+code%2) << (11 + code/2)
	if size > format.MaxWindow {
		return 0
	}
	return int(size)
}

// forCode returns nil for a filter that is left in place.
func (f filterEntry) forCode() lz.Filter {
	var base uint32
	if len(f.properties) == 4 {
		base = binary.LittleEndian.Uint32(f.properties)
	}
	switch f.id {
	case x86ID:
		return x86Filter{base: base}
	case arm64ID:
		return arm64Filter{base: base}
	}
	return nil
}
