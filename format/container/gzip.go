package container

import (
	"bytes"
	"encoding/binary"
)

// The header of a gzip member, from RFC 1952.
const (
	gzipMagic       = "\x1f\x8b\x08"
	gzipFlagsOffset = 3
	gzipHeaderSize  = 10

	gzipHasCRC     = 1 << 1
	gzipHasExtra   = 1 << 2
	gzipHasName    = 1 << 3
	gzipHasComment = 1 << 4
	gzipReserved   = 0b111 << 5
)

// IsGzip reports whether head, the first bytes of something, is the start of a gzip file.
func IsGzip(head []byte) bool {
	return len(head) >= gzipHeaderSize &&
		bytes.HasPrefix(head, []byte(gzipMagic)) &&
		head[gzipFlagsOffset]&gzipReserved == 0
}

// skipGzipHeader moves from a header that [IsGzip] accepts to its stream.
func skipGzipHeader(in *feed) {
	const numberSize = 2
	flags := in.take(gzipHeaderSize)[gzipFlagsOffset]
	if flags&gzipHasExtra != 0 {
		if size := in.take(numberSize); len(size) == numberSize {
			in.take(int(binary.LittleEndian.Uint16(size)))
		}
	}
	if flags&gzipHasName != 0 {
		in.skipText()
	}
	if flags&gzipHasComment != 0 {
		in.skipText()
	}
	if flags&gzipHasCRC != 0 {
		in.take(numberSize)
	}
}
