package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The three rounds of RFC 1320. Table is the round's function for VPTERNLOGD.
var md4Rounds = [3]struct {
	order    [16]int
	shifts   [4]int
	constant uint32
	table    int
}{
	{[16]int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}, [4]int{3, 7, 11, 19}, 0, 0xd8},
	{[16]int{0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15}, [4]int{3, 5, 9, 13}, 0x5a827999, 0xe8},
	{[16]int{0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15}, [4]int{3, 9, 11, 15}, 0x6ed9eba1, 0x96},
}

// md4 hashes two vectors of inputs at once, since each step waits for the last.
func md4(v isa) {
	const groups = 2
	function("md4"+v.name, "func(state *[4][32]uint32, inputs *[32]*byte, size int)")
	state, inputs, message := pointer("state"), pointer("inputs"), v.scratch(16*groups)
	word := func(g, i int) operand.Mem { return message.Offset((16*g + i) * v.bytes) }
	saved := func(g, i int) operand.Mem { return state.Offset(128*i + g*v.bytes) }

	loop(param("size"), 64, func(offset reg.Register) {
		for g := range groups {
			for skip := 0; skip < 64; skip += v.bytes {
				v.transpose(inputs.Offset(8*g*v.words()), offset, skip, 4, func(i int) operand.Mem { return word(g, skip/4+i) })
			}
		}
		var s [groups][4]vec
		for g := range s {
			for i := range s[g] {
				s[g][i] = v.load(saved(g, i))
			}
		}
		for r, round := range md4Rounds {
			var constant vec
			if r > 0 {
				constant = v.constant(round.constant)
			}
			for step, i := range round.order {
				for g := range s {
					a, b, c, d := s[g][0], s[g][1], s[g][2], s[g][3]
					build.VPADDD(word(g, i), a, a)
					if r > 0 {
						build.VPADDD(constant, a, a)
					}
					build.VPADDD(md4Mix(v, r, b, c, d), a, a)
					rotateLeft(v, a, round.shifts[step%4])
					s[g] = [4]vec{d, a, b, c}
				}
			}
		}
		for g := range s {
			for i, r := range s[g] {
				build.VPADDD(saved(g, i), r, r)
				v.move(r, saved(g, i))
			}
		}
	})
	leave()
}

// md4Mix computes a round's function, using b, the newest value, last.
func md4Mix(v isa, round int, b, c, d vec) vec {
	if v.wide() {
		f := v.load(d)
		build.VPTERNLOGD(imm(md4Rounds[round].table), b, c, f)
		return f
	}
	f := v.vec()
	build.VPXOR(c, d, f)
	switch round {
	case 0:
		build.VPAND(b, f, f)
		build.VPXOR(d, f, f)
	case 1:
		both := v.vec()
		build.VPAND(c, d, both)
		build.VPAND(b, f, f)
		build.VPOR(both, f, f)
	case 2:
		build.VPXOR(b, f, f)
	}
	return f
}

func rotateLeft(v isa, r vec, n int) {
	if v.wide() {
		build.VPROLD(imm(n), r, r)
		return
	}
	low := v.vec()
	build.VPSRLD(imm(32-n), r, low)
	build.VPSLLD(imm(n), r, r)
	build.VPOR(low, r, r)
}
