package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func at(base operand.Mem, index reg.Register, scale uint8) operand.Mem {
	return base.Idx(index, scale)
}

func widen(v isa, bytes operand.Mem) vec {
	r := v.vec()
	build.VPMOVZXBD(bytes, r)
	return r
}

// rabinKarp evaluates the polynomial of size bytes by Horner's rule, with a
// lane for each position in a stride. Powers runs from M^128 down to M^0.
func rabinKarp(v isa) {
	function("rabinKarp"+v.name, "func(data *byte, size int, powers *[129]uint32) uint32")
	var sums [8]vec
	stride := len(sums) * v.words()
	data, powers := pointer("data"), pointer("powers").Offset(4*(128-stride))
	factor := v.vec()
	build.VPBROADCASTD(powers, factor)
	for i := range sums {
		sums[i] = v.zero()
	}
	loop(param("size"), stride, func(offset reg.Register) {
		for i, sum := range sums {
			build.VPMULLD(factor, sum, sum)
			build.VPADDD(widen(v, at(data, offset, 1).Offset(i*v.words())), sum, sum)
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
	v := isa{"AVX2", 32}
	function("rollsumAVX2", "func(data *byte, size int) (a, b uint32)")
	distances := build.GLOBL("distances", build.RODATA|build.NOPTR)
	for i := range 32 {
		build.DATA(i, imm(32-i))
	}
	data, weights, ones, zero := pointer("data"), v.load(distances), v.constant(0x00010001), v.zero()
	plain, earlier, weighted := v.zero(), v.zero(), v.zero()
	loop(param("size"), 32, func(offset reg.Register) {
		bytes, sum := v.load(at(data, offset, 1)), v.vec()
		build.VPADDD(plain, earlier, earlier)
		build.VPSADBW(zero, bytes, sum)
		build.VPADDD(sum, plain, plain)
		build.VPMADDUBSW(weights, bytes, bytes)
		build.VPMADDWD(ones, bytes, bytes)
		build.VPADDD(bytes, weighted, weighted)
	})
	build.VPSLLD(imm(5), earlier, earlier)
	build.VPADDD(earlier, weighted, weighted)
	build.Store(v.total(plain), build.Return("a"))
	build.Store(v.total(weighted), build.Return("b"))
	leave()
}

// roll computes count steps of sum = sum*M + entering - weight*(leaving+M-1).
// M is odd, so dividing step i by M^i turns the chain into a prefix sum. The
// rows of powers are M^1..M^16 and their inverses.
func roll(v isa) {
	function("roll"+v.name, "func(dst *uint32, leaving, entering *byte, count int, sum, weight uint32, powers *[2][16]uint32)")
	dst, leaving, entering, powers := pointer("dst"), pointer("leaving"), pointer("entering"), pointer("powers")
	carry, weight := v.broadcast(wordParam("sum")), v.broadcast(wordParam("weight"))
	up, down, last, zero := v.load(powers), v.load(powers.Offset(64)), v.constant(uint32(v.words()-1)), v.zero()
	bias, leap := v.vec(), v.vec()
	build.VPBROADCASTD(powers, bias)
	build.VPSUBD(v.constant(1), bias, bias)
	build.VPERMD(up, last, leap)

	loop(param("count"), v.words(), func(i reg.Register) {
		t, steps := widen(v, at(leaving, i, 1)), widen(v, at(entering, i, 1))
		build.VPADDD(bias, t, t)
		build.VPMULLD(weight, t, t)
		build.VPSUBD(t, steps, steps)
		build.VPMULLD(down, steps, steps)
		for by := 1; by < v.words(); by *= 2 {
			switch {
			case v.wide():
				build.VALIGND(imm(16-by), zero, steps, t)
			case by < 4:
				build.VPSLLDQ(imm(4*by), steps, t)
			default:
				build.VPSHUFD(imm(0xff), steps, t)
				build.VPERM2I128(imm(0x08), t, t, t)
			}
			build.VPADDD(t, steps, steps)
		}
		build.VPERMD(steps, last, t)
		build.VPADDD(carry, steps, steps)
		build.VPMULLD(up, steps, steps)
		v.move(steps, at(dst, i, 4))
		build.VPADDD(t, carry, carry)
		build.VPMULLD(leap, carry, carry)
	})
	leave()
}

// sift tests count pairs of sums against a filter and writes a bit for each.
func sift(v isa) {
	function("sift"+v.name, "func(hits *uint64, first, second *uint32, count int, words *uint32, shift uint32, mixers *[4]uint32)")
	hits, first, second, words, table := pointer("hits"), pointer("first"), pointer("second"), pointer("words"), pointer("mixers")
	shift, low5 := v.broadcast(wordParam("shift")), v.constant(31)
	var mixers [4]vec
	for i := range mixers {
		mixers[i] = v.vec()
		build.VPBROADCASTD(table.Offset(4*i), mixers[i])
	}
	loop(param("count"), v.words(), func(i reg.Register) {
		mix := func(x, y vec) vec {
			a, b := v.vec(), v.vec()
			build.VPMULLD(at(first, i, 4), x, a)
			build.VPMULLD(at(second, i, 4), y, b)
			build.VPADDD(b, a, a)
			return a
		}
		index, bits, word := mix(mixers[0], mixers[1]), mix(mixers[2], mixers[3]), v.zero()
		build.VPSRLVD(shift, index, index)
		if v.wide() {
			all := build.K()
			build.KXNORW(reg.K0, reg.K0, all)
			build.VPGATHERDD(at(words, index, 4), all, word)
		} else {
			all := v.vec()
			build.VPCMPEQD(low5, low5, all)
			build.VPGATHERDD(all, at(words, index, 4), word)
		}
		and := func(a, b vec) {
			v.pick(func(o ...operand.Op) { build.VPAND(o[0], o[1], o[2]) }, build.VPANDD, a, b, b)
		}
		var found vec // in the sign bit
		for _, from := range []int{27, 22, 17} {
			bit := v.vec()
			build.VPSRLD(imm(from), bits, bit)
			and(low5, bit)
			build.VPSLLVD(bit, word, bit)
			if found != nil {
				and(found, bit)
			}
			found = bit
		}
		if v.wide() {
			mask := build.K()
			build.VPMOVD2M(found, mask)
			build.KMOVW(mask, hits)
		} else {
			mask := build.GP32()
			build.VMOVMSKPS(found, mask)
			build.MOVB(mask.As8(), hits)
		}
		build.ADDQ(imm(v.words()/8), hits.Base)
	})
	leave()
}
