package parity

import (
	"bytes"
	"encoding/binary"

	"rd/format"
)

// ScanSize is how far into a group a reader looks for a beacon.
const ScanSize = 3 << 20

// Where the fields of a beacon start, after the preamble.
const (
	numberAt    = format.PreambleSize
	sizeAt      = numberAt + 4
	codewordsAt = sizeAt + 4
	repairsAt   = codewordsAt + 2
	cellOrderAt = repairsAt + 1
	lastAt      = cellOrderAt + 1
	checksumAt  = lastAt + 1
	beaconSize  = checksumAt + checksumSize
)

func (g group) beacon() []byte {
	b := make([]byte, beaconSize)
	copy(b, format.Parity.AppendPreamble(nil))
	binary.LittleEndian.PutUint32(b[numberAt:], g.number)
	binary.LittleEndian.PutUint32(b[sizeAt:], uint32(g.size))
	binary.LittleEndian.PutUint16(b[codewordsAt:], uint16(g.codewords))
	b[repairsAt] = byte(g.repairs)
	b[cellOrderAt] = byte(g.cellOrder)
	if g.last {
		b[lastAt] = 1
	}
	binary.LittleEndian.PutUint32(b[checksumAt:], format.Checksum(0, b[:checksumAt]))
	return b
}

// parseBeacon returns the shape in b, if that is a sound beacon of the group with
// the given number.
func parseBeacon(b []byte, number uint32) (group, bool) {
	g := group{
		number:    number,
		size:      int(binary.LittleEndian.Uint32(b[sizeAt:])),
		codewords: int(binary.LittleEndian.Uint16(b[codewordsAt:])),
		repairs:   int(b[repairsAt]),
		cellOrder: int(b[cellOrderAt]),
		last:      b[lastAt] == 1,
	}
	// Encoding it again tests the number and the checksum.
	return g, g.possible() && bytes.Equal(b, g.beacon())
}

// findGroup looks through the start of a group for one of its beacons.
func findGroup(data []byte, number uint32) (group, bool) {
	preamble := format.Parity.AppendPreamble(nil)
	at := 0
	for {
		skip := bytes.Index(data[at:], preamble)
		if skip < 0 {
			return group{}, false
		}
		at += skip
		if at+beaconSize > len(data) {
			return group{}, false
		}
		g, ok := parseBeacon(data[at:at+beaconSize], number)
		if ok && at%g.stripeSize() == 0 {
			return g, true
		}
		at++
	}
}

// Detect reports whether a file has parity, given up to [ScanSize] of its first bytes.
func Detect(head []byte) bool {
	_, ok := findGroup(head, 0)
	return ok
}
