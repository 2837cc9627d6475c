package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const siftBatch = 1024

// sift tests count pairs of sums, at most siftBatch, against a filter and writes a bit for each.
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
	indexes := v.scratch(siftBatch / v.words())
	var mixers [4]vec
	for i := range mixers {
		mixers[i] = v.vec()
		build.VPBROADCASTD(mixerTable.Offset(4*i), mixers[i])
	}
	// The indexes are all stored before the first is needed, so that no load waits for a store.
	count := param("count")
	loop(count, v.words(), func(i reg.Register) {
		index := mixPairs(v, first.Idx(i, 4), second.Idx(i, 4), mixers[0], mixers[1])
		build.VPSRLVD(shift, index, index)
		v.move(index, indexes.Idx(i, 4))
	})
	loop(count, v.words(), func(i reg.Register) {
		bitHash := mixPairs(v, first.Idx(i, 4), second.Idx(i, 4), mixers[2], mixers[3])
		word := gather(v, words, address(indexes.Idx(i, 4)))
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

// gather returns the words at the given indexes. On many processors, loading them one by
// one is faster than AVX2's instruction for that.
func gather(v isa, words, indexes operand.Mem) vec {
	if !v.wide() {
		return gatherLanes(words, indexes, 0, v.words())
	}
	all := build.K()
	found := v.zero()
	build.KXNORW(reg.K0, reg.K0, all)
	build.VPGATHERDD(words.Idx(v.load(indexes), 4), all, found)
	return found
}

// gatherLanes returns a vector of AVX2 in which count lanes from first on have their words.
func gatherLanes(words, indexes operand.Mem, first, count int) vec {
	if count == 1 {
		index := build.GP64()
		word := build.YMM()
		build.MOVLQZX(indexes.Offset(4*first), index)
		build.VPBROADCASTD(words.Idx(index, 4), word)
		return word
	}
	half := count / 2
	low := gatherLanes(words, indexes, first, half)
	high := gatherLanes(words, indexes, first+half, half)
	build.VPBLENDD(imm((1<<half-1)<<(first+half)), high, low, low)
	return low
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
