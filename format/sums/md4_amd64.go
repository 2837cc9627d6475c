//go:build !purego

package sums

import (
	"encoding/binary"
	"slices"
)

// md4Chunk is how many bytes MD4 takes in at a time.
const md4Chunk = 64

var md4IV = [4]uint32{0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476}

func (l *laneState) sumMD4(dst []Sum, blocks [][]byte) {
	lanes := 2 * kernels.words // the kernel works on two vectors at once
	for batch := range slices.Chunk(l.order, lanes) {
		l.sumMD4Batch(dst, blocks, batch)
	}
}

// sumMD4Batch hashes one block in each lane: first its whole chunks, then its padded end.
func (l *laneState) sumMD4Batch(dst []Sum, blocks [][]byte, batch []blockRef) {
	for lane, ref := range batch {
		l.md4[0][lane] = md4IV[0]
		l.md4[1][lane] = md4IV[1]
		l.md4[2][lane] = md4IV[2]
		l.md4[3][lane] = md4IV[3]
		block := blocks[ref.index()]
		l.data[lane] = block[:wholeMD4Chunks(len(block))]
	}
	l.absorbMD4(l.data[:len(batch)])

	for lane, ref := range batch {
		l.data[lane] = padMD4(&l.tails[lane], blocks[ref.index()])
	}
	l.absorbMD4(l.data[:len(batch)])

	for lane, ref := range batch {
		for i := range l.md4 {
			binary.LittleEndian.PutUint32(dst[ref.index()][4*i:], l.md4[i][lane])
		}
	}
}

// wholeMD4Chunks rounds size down to a multiple of the chunk.
func wholeMD4Chunks(size int) int { return size &^ (md4Chunk - 1) }

// padMD4 returns, in tail, what follows block's whole chunks: the rest of it, an
// end mark, zeros, and its length in bits.
func padMD4(tail *[tailSize]byte, block []byte) []byte {
	const (
		endMark    = 0x80
		lengthSize = 8
	)
	*tail = [tailSize]byte{}
	n := copy(tail[:], block[wholeMD4Chunks(len(block)):])
	tail[n] = endMark
	end := wholeMD4Chunks(n + 1 + lengthSize + md4Chunk - 1)
	binary.LittleEndian.PutUint64(tail[end-lengthSize:], 8*uint64(len(block)))
	return tail[:end]
}

// absorbMD4 runs each lane over its data, which is whole chunks. Each step goes as
// far as the shortest data that is not used up.
func (l *laneState) absorbMD4(data [][]byte) {
	done := 0
	for {
		shortest, someFinished := shortestBeyond(data, done)
		if shortest == nil {
			return
		}
		for lane := range l.inputs {
			if lane < len(data) && len(data[lane]) > done {
				l.inputs[lane] = &data[lane][done]
			} else {
				l.inputs[lane] = &shortest[done]
			}
		}
		if someFinished {
			l.stepUnfinishedMD4(data, done, len(shortest)-done)
		} else {
			kernels.md4(&l.md4, &l.inputs, len(shortest)-done)
		}
		done = len(shortest)
	}
}

// shortestBeyond returns the shortest data that is longer than done, or nil, and
// reports whether any is not.
func shortestBeyond(data [][]byte, done int) (shortest []byte, someFinished bool) {
	for _, d := range data {
		if len(d) <= done {
			someFinished = true
		} else if shortest == nil || len(d) < len(shortest) {
			shortest = d
		}
	}
	return shortest, someFinished
}

// stepUnfinishedMD4 runs the kernel over size bytes, and undoes what that did to
// the lanes that only read along.
func (l *laneState) stepUnfinishedMD4(data [][]byte, done, size int) {
	before := l.md4
	kernels.md4(&l.md4, &l.inputs, size)
	for lane, d := range data {
		if len(d) > done {
			continue
		}
		for i := range l.md4 {
			l.md4[i][lane] = before[i][lane]
		}
	}
}
