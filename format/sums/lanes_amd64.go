//go:build !purego

package sums

import (
	"encoding/binary"
	"slices"
)

const maxLanes = 32

// laneState spreads blocks over vector lanes. The lanes advance in step, so
// blocks of like length go together, and a lane with nothing left to do reads
// along with another.
type laneState struct {
	order  []uint64 // length<<32 | index of each block
	inputs [maxLanes]*byte
	data   [maxLanes][]byte
	tails  [maxLanes][128]byte // the padded ends of the blocks
	md4    [4][maxLanes]uint32
	blake  [8][8]uint64
}

func (l *laneState) sum(s Strong, dst []Sum, blocks [][]byte) {
	if kernels == nil {
		strongGeneric(s, dst, blocks)
		return
	}
	l.sortByLength(blocks)
	for rest := l.order; len(rest) > 0; {
		if s == MD4 {
			n := min(len(rest), 2*kernels.words)
			l.sumMD4(dst, blocks, rest[:n])
			rest = rest[n:]
			continue
		}
		n := 1
		for n < min(len(rest), kernels.words/2) && rest[n]>>32 == rest[0]>>32 {
			n++
		}
		if i := uint32(rest[0]); n == 1 || len(blocks[i]) == 0 {
			strongGeneric(s, dst[i:i+1], blocks[i:i+1])
			n = 1
		} else {
			l.sumBLAKE2(dst, blocks, rest[:n])
		}
		rest = rest[n:]
	}
}

// sortByLength fills order, shortest first. Most blocks share the greatest
// length, and those need no sorting.
func (l *laneState) sortByLength(blocks [][]byte) {
	longest := 0
	for _, block := range blocks {
		longest = max(longest, len(block))
	}
	l.order = slices.Grow(l.order[:0], len(blocks))[:len(blocks)]
	short, long := 0, len(blocks)
	for i, block := range slices.Backward(blocks) {
		if key := uint64(len(block))<<32 | uint64(i); len(block) == longest {
			long--
			l.order[long] = key
		} else {
			l.order[short] = key
			short++
		}
	}
	slices.Sort(l.order[:short])
}

func (l *laneState) sumMD4(dst []Sum, blocks [][]byte, batch []uint64) {
	for lane, key := range batch {
		l.md4[0][lane], l.md4[1][lane], l.md4[2][lane], l.md4[3][lane] = 0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476
		block := blocks[uint32(key)]
		l.data[lane] = block[:len(block)&^63]
	}
	l.absorbMD4(l.data[:len(batch)])
	for lane, key := range batch {
		block, tail := blocks[uint32(key)], &l.tails[lane]
		*tail = [128]byte{}
		n := copy(tail[:], block[len(block)&^63:])
		tail[n] = 0x80
		end := (n + 1 + 8 + 63) &^ 63
		binary.LittleEndian.PutUint64(tail[end-8:], 8*uint64(len(block)))
		l.data[lane] = tail[:end]
	}
	l.absorbMD4(l.data[:len(batch)])
	for lane, key := range batch {
		for i := range l.md4 {
			binary.LittleEndian.PutUint32(dst[uint32(key)][4*i:], l.md4[i][lane])
		}
	}
}

// absorbMD4 runs each lane over its data, a multiple of 64 bytes.
func (l *laneState) absorbMD4(data [][]byte) {
	for done := 0; ; {
		stop, idle, spare := 0, false, (*byte)(nil)
		for _, d := range data {
			if len(d) <= done {
				idle = true
			} else if stop == 0 || len(d) < stop {
				stop, spare = len(d), &d[done]
			}
		}
		if stop == 0 {
			return
		}
		for lane := range l.inputs {
			if l.inputs[lane] = spare; lane < len(data) && len(data[lane]) > done {
				l.inputs[lane] = &data[lane][done]
			}
		}
		if !idle {
			kernels.md4(&l.md4, &l.inputs, stop-done)
		} else {
			before := l.md4
			kernels.md4(&l.md4, &l.inputs, stop-done)
			for lane, d := range data {
				if len(d) <= done {
					for i := range l.md4 {
						l.md4[i][lane] = before[i][lane]
					}
				}
			}
		}
		done = stop
	}
}

var blakeIV, blakeFinalIV = func() (iv, final [8]uint64) {
	iv = [8]uint64{
		0x6a09e667f3bcc908, 0xbb67ae8584caa73b, 0x3c6ef372fe94f82b, 0xa54ff53a5f1d36f1,
		0x510e527fade682d1, 0x9b05688c2b3e6c1f, 0x1f83d9abfb41bd6b, 0x5be0cd19137e2179,
	}
	final = iv
	final[6] = ^final[6]
	return iv, final
}()

// sumBLAKE2 hashes blocks of one length, which is not zero.
func (l *laneState) sumBLAKE2(dst []Sum, blocks [][]byte, batch []uint64) {
	const parameters = 0x01010000 | uint64(len(Sum{})) // no key, no tree
	size := int(batch[0] >> 32)
	body := (size - 1) &^ 127
	for lane := range l.blake[0] {
		for i, word := range blakeIV {
			l.blake[i][lane] = word
		}
		l.blake[0][lane] ^= parameters
		block := blocks[uint32(batch[min(lane, len(batch)-1)])]
		l.inputs[lane] = &block[0]
		clear(l.tails[lane][copy(l.tails[lane][:], block[body:]):])
	}
	if body > 0 {
		kernels.blake2b(&l.blake, &l.inputs, body, &blakeIV, 128)
	}
	for lane := range l.blake[0] {
		l.inputs[lane] = &l.tails[lane][0]
	}
	kernels.blake2b(&l.blake, &l.inputs, 128, &blakeFinalIV, uint64(size))
	for lane, key := range batch {
		for i := range 4 {
			binary.LittleEndian.PutUint64(dst[uint32(key)][8*i:], l.blake[i][lane])
		}
	}
}
