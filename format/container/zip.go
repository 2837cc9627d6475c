package container

import (
	"bytes"
	"encoding/binary"
)

// The local header of a zip entry, from PKWARE's APPNOTE. The directory at the end
// of a zip is never needed, which lets a pipe be read.
const (
	zipMagic      = "PK\x03\x04"
	zipHeaderSize = 30

	zipVersionOffset   = 4
	zipFlagsOffset     = 6
	zipMethodOffset    = 8
	zipNameSizeOffset  = 26
	zipExtraSizeOffset = 28

	zipIsEncrypted = 1 << 0
	zipDeflated    = 8
)

// A zipHeader is the fixed part of a local header.
type zipHeader []byte

func (h zipHeader) field(offset int) int { return int(binary.LittleEndian.Uint16(h[offset:])) }

// IsZip reports whether head, the first bytes of something, is an entry's header. It tells
// one from a program that merely knows the magic string.
func IsZip(head []byte) bool {
	const highestVersion, highestMethod = 63, 99
	if len(head) < zipHeaderSize || !bytes.HasPrefix(head, []byte(zipMagic)) {
		return false
	}
	h := zipHeader(head)
	return h[zipVersionOffset] <= highestVersion &&
		h.field(zipMethodOffset) <= highestMethod &&
		h.field(zipNameSizeOffset) > 0
}

// skipZipHeader moves from a header that [IsZip] accepts to the entry's data.
func skipZipHeader(in *feed) {
	h := zipHeader(in.take(zipHeaderSize))
	in.take(h.field(zipNameSizeOffset) + h.field(zipExtraSizeOffset))
}

func (h zipHeader) hasStream() bool {
	return h.field(zipMethodOffset) == zipDeflated && h.field(zipFlagsOffset)&zipIsEncrypted == 0
}
