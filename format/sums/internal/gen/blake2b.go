package main

import (
	"fmt"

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

// blake2b compresses size bytes of each input. The lower half of the working
// state starts from iv, which holds the final flag; counter is the count of
// bytes at the end of the first 128.
func blake2b(v isa) {
	function("blake2b"+v.name, "func(state *[8][8]uint64, inputs *[32]*byte, size int, iv *[8]uint64, counter uint64)")
	state, inputs, iv, counter := pointer("state"), pointer("inputs"), pointer("iv"), param("counter")
	stack := v.scratch(20)
	slot := func(i int) operand.Mem { return stack.Offset(i * v.bytes) }
	rotate := rotateRight(v)

	loop(param("size"), 128, func(offset reg.Register) {
		for skip := 0; skip < 128; skip += v.bytes {
			v.transpose(inputs, offset, skip, 8, func(i int) operand.Mem { return slot(skip/8 + i) })
		}
		var s [16]operand.Op
		for i := range 8 {
			r := v.vec()
			if i == 4 {
				mixed, x := build.GP64(), build.XMM()
				build.LEAQ(operand.Mem{Base: counter, Index: offset, Scale: 1}, mixed)
				build.XORQ(iv.Offset(8*i), mixed)
				build.VMOVQ(mixed, x)
				build.VPBROADCASTQ(x, r)
			} else {
				build.VPBROADCASTQ(iv.Offset(8*i), r)
			}
			s[i], s[8+i] = v.load(state.Offset(64*i)), r
			if i < 4 && !v.wide() { // AVX2 has too few registers for the whole state
				s[8+i] = slot(16 + i)
				v.move(r, s[8+i])
			}
		}
		for round := range 12 {
			for g := range 8 {
				turn := g / 4 // columns, then diagonals
				a, b, c, d := s[g%4], s[4+(g+turn)%4], s[8+(g+2*turn)%4], s[12+(g+3*turn)%4]
				home := c
				if operand.IsMem(home) {
					c = v.load(home)
				}
				for half, bits := range [2][2]int{{32, 24}, {16, 63}} {
					build.VPADDQ(slot(sigma[round%10][2*g+half]), a, a)
					build.VPADDQ(b, a, a)
					v.xor(a, d, d)
					rotate(d, bits[0])
					build.VPADDQ(d, c, c)
					v.xor(c, b, b)
					rotate(b, bits[1])
				}
				if operand.IsMem(home) {
					v.move(c, home)
				}
			}
		}
		for i := range 8 {
			v.xor(s[8+i], s[i], s[i])
			v.xor(state.Offset(64*i), s[i], s[i])
			v.move(s[i], state.Offset(64*i))
		}
	})
	leave()
}

// rotateRight returns an emitter of the four rotations that BLAKE2b uses.
func rotateRight(v isa) func(r operand.Op, bits int) {
	if v.wide() {
		return func(r operand.Op, bits int) { build.VPRORQ(imm(bits), r, r) }
	}
	shuffles := map[int]operand.Mem{}
	for _, bits := range []int{16, 24, 32} {
		shuffles[bits] = build.GLOBL(fmt.Sprint("rotate", bits), build.RODATA|build.NOPTR)
		for word := range 4 {
			var order uint64
			for i := range 8 {
				order |= uint64(word%2*8+(i+bits/8)%8) << (8 * i)
			}
			build.DATA(8*word, operand.U64(order))
		}
	}
	return func(r operand.Op, bits int) {
		if bits != 63 {
			build.VPSHUFB(shuffles[bits], r, r)
			return
		}
		top := v.vec()
		build.VPSRLQ(imm(63), r, top)
		build.VPADDQ(r, r, r)
		build.VPOR(top, r, r)
	}
}
