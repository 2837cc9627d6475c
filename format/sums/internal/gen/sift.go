package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// sift tests count pairs of sums against a filter and writes a bit for each.
func sift(v isa) {
	function("sift"+v.name,
		"func(hits *uint64, first, second *uint32, count int, words *uint32, shift uint32, mixers *[4]uint32)")
	hits := pointer("hits")
	first := pointer("first")
	second := pointer("second")
	words := pointer("words")
	mixerTable := pointer("mixers")
	shift := v.broadcast(wordParam("shift"))
	lowFiveBits := v.constant(31)
	var mixers [4]vec
	for i := range mixers {
		mixers[i] = v.vec()
		build.VPBROADCASTD(mixerTable.Offset(4*i), mixers[i])
	}
	loop(param("count"), v.words(), func(i reg.Register) {
		index := mixPairs(v, first.Idx(i, 4), second.Idx(i, 4), mixers[0], mixers[1])
		bitHash := mixPairs(v, first.Idx(i, 4), second.Idx(i, 4), mixers[2], mixers[3])
		word := v.zero()
		build.VPSRLVD(shift, index, index)
		gather(v, words.Idx(index, 4), word, lowFiveBits)
		found := testBits(v, word, bitHash, lowFiveBits)
		storeSigns(v, found, hits)
		build.ADDQ(imm(v.words()/8), hits.Base)
	})
	leave()
}

// mixPairs returns first*firstMixer + second*secondMixer.
func mixPairs(v isa, first, second operand.Mem, firstMixer, secondMixer vec) vec {
	a := v.vec()
	b := v.vec()
	build.VPMULLD(first, firstMixer, a)
	build.VPMULLD(second, secondMixer, b)
	build.VPADDD(b, a, a)
	return a
}

// gather loads every word of dst. Live is any register that has a value: compared
// with itself, it gives AVX2 a mask of all ones.
func gather(v isa, from operand.Mem, dst, live vec) {
	if v.wide() {
		all := build.K()
		build.KXNORW(reg.K0, reg.K0, all)
		build.VPGATHERDD(from, all, dst)
		return
	}
	all := v.vec()
	build.VPCMPEQD(live, live, all)
	build.VPGATHERDD(all, from, dst)
}

// testBits returns, in the sign bits, whether word has the three bits that bitHash chooses.
func testBits(v isa, word, bitHash, lowFiveBits vec) vec {
	var found vec
	for _, from := range []int{27, 22, 17} {
		bit := v.vec()
		build.VPSRLD(imm(from), bitHash, bit)
		v.and(lowFiveBits, bit, bit)
		build.VPSLLVD(bit, word, bit)
		if found != nil {
			v.and(found, bit, bit)
		}
		found = bit
	}
	return found
}

// storeSigns stores the sign bit of each word of r.
func storeSigns(v isa, r vec, dst operand.Mem) {
	if v.wide() {
		mask := build.K()
		build.VPMOVD2M(r, mask)
		build.KMOVW(mask, dst)
		return
	}
	mask := build.GP32()
	build.VMOVMSKPS(r, mask)
	build.MOVB(mask.As8(), dst)
}
