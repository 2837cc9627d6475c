package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The message schedule of RFC 7693.
var sigma = [10][16]int{
	{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15},
	{14, 10, 4, 8, 9, 15, 13, 6, 1, 12, 0, 2, 11, 7, 5, 3},
	{11, 8, 12, 0, 5, 2, 15, 13, 10, 14, 3, 6, 7, 1, 9, 4},
	{7, 9, 3, 1, 13, 12, 11, 14, 2, 6, 5, 10, 4, 0, 15, 8},
	{9, 0, 5, 7, 2, 4, 10, 15, 14, 1, 11, 12, 6, 8, 3, 13},
	{2, 12, 6, 10, 0, 11, 8, 3, 4, 13, 7, 5, 15, 14, 1, 9},
	{12, 5, 1, 15, 14, 13, 4, 10, 0, 7, 6, 3, 9, 2, 8, 11},
	{13, 11, 7, 14, 12, 1, 3, 9, 5, 0, 15, 4, 8, 6, 2, 10},
	{6, 15, 14, 9, 11, 3, 0, 8, 12, 2, 13, 7, 1, 4, 10, 5},
	{10, 2, 8, 4, 7, 6, 1, 5, 15, 11, 9, 14, 3, 12, 13, 0},
}

const (
	blakeChunk      = 128 // bytes
	blakeChunkWords = blakeChunk / 8
	blakeRounds     = 12
	// spilledWords of the working state stay on the stack with AVX2, which has too few registers.
	spilledWords = 4
)

// A blakeKernel is where the kernel keeps its values.
type blakeKernel struct {
	isa
	state   operand.Mem
	inputs  operand.Mem
	iv      operand.Mem
	counter reg.Register
	stack   operand.Mem // the current chunk of every input, transposed, then the spilled words
	working [16]operand.Op
}

// blake2b compresses size bytes of each input. The lower half of the working
// state starts from iv, which holds the final flag; counter is the count of
// bytes at the end of the first 128.
func blake2b(v isa) {
	function("blake2b"+v.name,
		"func(state *[8][8]uint64, inputs *[32]*byte, size int, iv *[8]uint64, counter uint64)")
	k := blakeKernel{isa: v}
	k.state = pointer("state")
	k.inputs = pointer("inputs")
	k.iv = pointer("iv")
	k.counter = param("counter")
	k.stack = v.scratch(blakeChunkWords + spilledWords)
	loop(param("size"), blakeChunk, func(offset reg.Register) {
		k.loadMessage(offset)
		k.loadState(offset)
		for round := range blakeRounds {
			k.round(sigma[round%len(sigma)])
		}
		k.foldIntoState()
	})
	leave()
}

func (k *blakeKernel) stackWord(i int) operand.Mem { return k.stack.Offset(i * k.bytes) }

func (k *blakeKernel) stateWord(i int) operand.Mem {
	const rowSize = 8 * 8
	return k.state.Offset(rowSize * i)
}

func (k *blakeKernel) loadMessage(offset reg.Register) {
	for skip := 0; skip < blakeChunk; skip += k.bytes {
		k.transpose(8, inputsAt(k.inputs, offset, skip), func(i int) operand.Mem {
			return k.stackWord(skip/8 + i)
		})
	}
}

func (k *blakeKernel) loadState(offset reg.Register) {
	for i := range 8 {
		iv := k.loadIV(i, offset)
		k.working[i] = k.load(k.stateWord(i))
		k.working[8+i] = iv
		if i < spilledWords && !k.wide() {
			k.working[8+i] = k.stackWord(blakeChunkWords + i)
			k.move(iv, k.working[8+i])
		}
	}
}

// loadIV returns word i of the IV in every lane. One word has the count of bytes mixed in.
func (k *blakeKernel) loadIV(i int, offset reg.Register) vec {
	const counterWord = 4
	r := k.vec()
	if i != counterWord {
		build.VPBROADCASTQ(k.iv.Offset(8*i), r)
		return r
	}
	mixed := build.GP64()
	x := build.XMM()
	build.LEAQ(operand.Mem{Base: k.counter, Index: offset, Scale: 1}, mixed)
	build.XORQ(k.iv.Offset(8*i), mixed)
	build.VMOVQ(mixed, x)
	build.VPBROADCASTQ(x, r)
	return r
}

// round mixes the columns of the working state, and then its diagonals.
func (k *blakeKernel) round(order [16]int) {
	for i := range 8 {
		slant := i / 4
		a := k.working[i%4]
		b := k.working[4+(i+slant)%4]
		c := k.working[8+(i+2*slant)%4]
		d := k.working[12+(i+3*slant)%4]
		x := k.stackWord(order[2*i])
		y := k.stackWord(order[2*i+1])
		if !operand.IsMem(c) {
			k.mix(a, b, c, d, x, y)
			continue
		}
		loaded := k.load(c)
		k.mix(a, b, loaded, d, x, y)
		k.move(loaded, c)
	}
}

// mix is the function G of RFC 7693.
func (k *blakeKernel) mix(a, b, c, d, x, y operand.Op) {
	k.mixHalf(a, b, c, d, x, 32, 24)
	k.mixHalf(a, b, c, d, y, 16, 63)
}

func (k *blakeKernel) mixHalf(a, b, c, d, word operand.Op, dBits, bBits int) {
	build.VPADDQ(word, a, a)
	build.VPADDQ(b, a, a)
	k.xor(a, d, d)
	k.rotateRight(d, dBits)
	build.VPADDQ(d, c, c)
	k.xor(c, b, b)
	k.rotateRight(b, bBits)
}

func (k *blakeKernel) foldIntoState() {
	for i, r := range k.working[:8] {
		k.xor(k.working[8+i], r, r)
		k.xor(k.stateWord(i), r, r)
		k.move(r, k.stateWord(i))
	}
}

// rotateRight emits one of the four rotations that BLAKE2b uses.
func (k *blakeKernel) rotateRight(r operand.Op, bits int) {
	switch {
	case k.wide():
		build.VPRORQ(imm(bits), r, r)
	case bits == 63:
		top := k.vec()
		build.VPSRLQ(imm(63), r, top)
		build.VPADDQ(r, r, r)
		build.VPOR(top, r, r)
	default:
		build.VPSHUFB(rotationShuffle(64, bits), r, r)
	}
}
