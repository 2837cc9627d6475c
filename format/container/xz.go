package container

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
)

// The header of an xz file is its magic string, two bytes of flags and their CRC.
const (
	xzMagic      = "\xfd7zXZ\x00"
	xzFlagsSize  = 2
	xzHeaderSize = len(xzMagic) + xzFlagsSize + crc32.Size
	xzAlignment  = 4
	xzIndexStart = 0 // in place of the next block's first byte
)

func isXZ(head []byte) bool {
	if len(head) < xzHeaderSize || !bytes.HasPrefix(head, []byte(xzMagic)) {
		return false
	}
	flags := head[len(xzMagic):][:xzFlagsSize]
	return crc32.ChecksumIEEE(flags) == binary.LittleEndian.Uint32(head[len(xzMagic)+xzFlagsSize:])
}

// readXZ reads the blocks of a file that [isXZ] accepts, each as a stream. It returns what [streamReader.read] does for the last.
func readXZ(r *streamReader) (wasted int64) {
	start := r.in.offset
	checkKind := int(r.in.take(xzHeaderSize)[len(xzMagic)+1] & 0xf)
	checkSize := min(checkKind, 1) * 4 << (max(checkKind-1, 0) / 3)
	for {
		if next := r.in.peek(1); len(next) == 0 || next[0] == xzIndexStart {
			return 0
		}
		blockStart := r.in.offset
		if wasted := r.read(XZ); wasted > 0 || r.in.offset == blockStart {
			return wasted
		}
		r.in.take(int((start-r.in.offset)&(xzAlignment-1)) + checkSize)
	}
}
