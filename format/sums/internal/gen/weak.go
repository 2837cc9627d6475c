package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/reg"
)

// rabinKarp evaluates the polynomial of size bytes by Horner's rule, with a
// lane for each position in a stride. Powers runs from M^128 down to M^0.
func rabinKarp(v isa) {
	function("rabinKarp"+v.name, "func(data *byte, size int, powers *[129]uint32) uint32")
	var sums [8]vec
	stride := len(sums) * v.words()
	data := pointer("data")
	powers := pointer("powers").Offset(4 * (128 - stride)) // from M^stride down
	factor := v.vec()
	build.VPBROADCASTD(powers, factor)
	for i := range sums {
		sums[i] = v.zero()
	}
	loop(param("size"), stride, func(offset reg.Register) {
		for i, sum := range sums {
			build.VPMULLD(factor, sum, sum)
			bytes := v.widen(data.Idx(offset, 1).Offset(i * v.words()))
			build.VPADDD(bytes, sum, sum)
		}
	})
	for i, sum := range sums {
		build.VPMULLD(powers.Offset(4+i*v.bytes), sum, sum)
	}
	for half := len(sums) / 2; half > 0; half /= 2 {
		for i := range half {
			build.VPADDD(sums[i+half], sums[i], sums[i])
		}
	}
	build.Store(v.total(sums[0]), build.ReturnIndex(0))
	leave()
}

// rollsum adds up size bytes: plainly, and weighted by distance from the end.
func rollsum() {
	v := avx2
	function("rollsumAVX2", "func(data *byte, size int) (a, b uint32)")
	distances := build.GLOBL("distances", build.RODATA|build.NOPTR)
	for i := range v.bytes {
		build.DATA(i, imm(v.bytes-i))
	}
	data := pointer("data")
	weights := v.load(distances)
	ones := v.constant(0x00010001) // in 16-bit words
	zero := v.zero()

	plain := v.zero()
	earlier := v.zero()  // plain, added up before each stride
	weighted := v.zero() // by distance from the end of the stride
	loop(param("size"), v.bytes, func(offset reg.Register) {
		bytes := v.load(data.Idx(offset, 1))
		sum := v.vec()
		build.VPADDD(plain, earlier, earlier)
		build.VPSADBW(zero, bytes, sum)
		build.VPADDD(sum, plain, plain)
		build.VPMADDUBSW(weights, bytes, bytes)
		build.VPMADDWD(ones, bytes, bytes)
		build.VPADDD(bytes, weighted, weighted)
	})
	build.VPSLLD(imm(5), earlier, earlier) // times the stride
	build.VPADDD(earlier, weighted, weighted)
	build.Store(v.total(plain), build.Return("a"))
	build.Store(v.total(weighted), build.Return("b"))
	leave()
}

// roll computes count steps of sum = sum*M + entering - weight*(leaving+M-1).
// M is odd, so dividing step i by M^i turns the chain into a prefix sum. The
// rows of powers are M^1..M^16 and their inverses.
func roll(v isa) {
	function("roll"+v.name,
		"func(dst *uint32, leaving, entering *byte, count int, sum, weight uint32, powers *[2][16]uint32)")
	dst := pointer("dst")
	leaving := pointer("leaving")
	entering := pointer("entering")
	powers := pointer("powers")
	carry := v.broadcast(wordParam("sum")) // the sum before the stride
	weight := v.broadcast(wordParam("weight"))
	rising := v.load(powers)
	inverses := v.load(powers.Offset(16 * 4))
	lastLane := v.constant(uint32(v.words() - 1))
	zero := v.zero()

	bias := v.vec() // M-1
	stridePower := v.vec()
	build.VPBROADCASTD(powers, bias)
	build.VPSUBD(v.constant(1), bias, bias)
	build.VPERMD(rising, lastLane, stridePower)

	loop(param("count"), v.words(), func(i reg.Register) {
		temp := v.widen(leaving.Idx(i, 1))
		steps := v.widen(entering.Idx(i, 1))
		build.VPADDD(bias, temp, temp)
		build.VPMULLD(weight, temp, temp)
		build.VPSUBD(temp, steps, steps)
		build.VPMULLD(inverses, steps, steps)
		prefixSum(v, steps, temp, zero)

		build.VPERMD(steps, lastLane, temp)
		build.VPADDD(carry, steps, steps)
		build.VPMULLD(rising, steps, steps)
		v.move(steps, dst.Idx(i, 4))
		build.VPADDD(temp, carry, carry)
		build.VPMULLD(stridePower, carry, carry)
	})
	leave()
}

// prefixSum adds to each word of r all those before it. It overwrites temp.
func prefixSum(v isa, r, temp, zero vec) {
	const wordsPerCell = cellSize / 4
	for distance := 1; distance < v.words(); distance *= 2 {
		switch {
		case v.wide():
			build.VALIGND(imm(v.words()-distance), zero, r, temp)
		case distance < wordsPerCell:
			build.VPSLLDQ(imm(4*distance), r, temp)
		default: // the last word of the low cell goes to all of the high one
			build.VPSHUFD(imm(0xff), r, temp)
			build.VPERM2I128(imm(0x08), temp, temp, temp)
		}
		build.VPADDD(temp, r, r)
	}
}
