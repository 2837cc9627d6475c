//go:build !purego

package sums

import "encoding/binary"

// blakeChunk is how many bytes BLAKE2b takes in at a time.
const blakeChunk = 128

var (
	blakeIV = [8]uint64{
		0x6a09e667f3bcc908, 0xbb67ae8584caa73b, 0x3c6ef372fe94f82b, 0xa54ff53a5f1d36f1,
		0x510e527fade682d1, 0x9b05688c2b3e6c1f, 0x1f83d9abfb41bd6b, 0x5be0cd19137e2179,
	}
	blakeFinalIV = withFinalFlag(blakeIV)
)

// withFinalFlag returns the IV for the last chunk of a message.
func withFinalFlag(iv [8]uint64) [8]uint64 {
	iv[6] = ^iv[6]
	return iv
}

func (l *laneState) sumBLAKE2(dst []Sum, blocks [][]byte) {
	lanes := kernels.words / 2 // its words have 64 bits
	rest := l.order
	for len(rest) > 0 {
		n := countSameLength(rest[:min(len(rest), lanes)])
		if n > 1 && rest[0].length() > 0 {
			l.sumBLAKE2Batch(dst, blocks, rest[:n])
			rest = rest[n:]
			continue
		}
		i := rest[0].index()
		strongGeneric(BLAKE2, dst[i:i+1], blocks[i:i+1])
		rest = rest[1:]
	}
}

// countSameLength returns how many blocks in a row have the length of the first.
func countSameLength(refs []blockRef) int {
	n := 1
	for n < len(refs) && refs[n].length() == refs[0].length() {
		n++
	}
	return n
}

// sumBLAKE2Batch hashes blocks of one length, which is not zero.
func (l *laneState) sumBLAKE2Batch(dst []Sum, blocks [][]byte, batch []blockRef) {
	size := batch[0].length()
	bodySize := (size - 1) &^ (blakeChunk - 1) // all but the last chunk, even if that is full
	for lane := range l.blake[0] {
		ref := batch[min(lane, len(batch)-1)] // spare lanes repeat the last block
		l.startBLAKE2(lane, blocks[ref.index()], bodySize)
	}
	if bodySize > 0 {
		kernels.blake2b(&l.blake, &l.inputs, bodySize, &blakeIV, blakeChunk)
	}

	for lane := range l.blake[0] {
		l.inputs[lane] = &l.tails[lane][0]
	}
	kernels.blake2b(&l.blake, &l.inputs, blakeChunk, &blakeFinalIV, uint64(size))

	const sumWords = len(Sum{}) / 8
	for lane, ref := range batch {
		for i := range sumWords {
			binary.LittleEndian.PutUint64(dst[ref.index()][8*i:], l.blake[i][lane])
		}
	}
}

// startBLAKE2 readies a lane for block, and pads what follows the body into its tail.
func (l *laneState) startBLAKE2(lane int, block []byte, bodySize int) {
	const parameters = 0x01010000 | uint64(len(Sum{})) // no key, no tree
	for i, word := range blakeIV {
		l.blake[i][lane] = word
	}
	l.blake[0][lane] ^= parameters
	l.inputs[lane] = &block[0]

	tail := l.tails[lane][:]
	n := copy(tail, block[bodySize:])
	clear(tail[n:])
}
