package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type vec = reg.VecVirtual

// An isa hides the differences between the two instruction sets.
type isa struct {
	name  string
	bytes int // in a vector
}

var (
	avx2   = isa{name: "AVX2", bytes: 32}
	avx512 = isa{name: "AVX512", bytes: 64}
)

// wide reports whether v is AVX-512.
func (v isa) wide() bool { return v == avx512 }

// words returns the number of 32-bit words in a vector.
func (v isa) words() int { return v.bytes / 4 }

// vec returns a fresh register.
func (v isa) vec() vec {
	if v.wide() {
		return build.ZMM()
	}
	return build.YMM()
}

func (v isa) move(from, to operand.Op) {
	if v.wide() {
		build.VMOVDQU32(from, to)
	} else {
		build.VMOVDQU(from, to)
	}
}

func (v isa) xor(a, b, to operand.Op) {
	if v.wide() {
		build.VPXORD(a, b, to)
	} else {
		build.VPXOR(a, b, to)
	}
}

func (v isa) and(a, b, to operand.Op) {
	if v.wide() {
		build.VPANDD(a, b, to)
	} else {
		build.VPAND(a, b, to)
	}
}

func (v isa) load(from operand.Op) vec {
	r := v.vec()
	v.move(from, r)
	return r
}

func (v isa) zero() vec {
	r := v.vec()
	v.xor(r, r, r)
	return r
}

func (v isa) broadcast(word reg.Register) vec {
	x := build.XMM()
	r := v.vec()
	build.VMOVD(word, x)
	build.VPBROADCASTD(x, r)
	return r
}

func (v isa) constant(word uint32) vec {
	r := build.GP32()
	build.MOVL(operand.U32(word), r)
	return v.broadcast(r)
}

// widen loads a vector's worth of bytes, one to a word.
func (v isa) widen(bytes operand.Mem) vec {
	r := v.vec()
	build.VPMOVZXBD(bytes, r)
	return r
}

// scratch reserves n aligned vectors on the stack.
func (v isa) scratch(n int) operand.Mem {
	base := build.GP64()
	build.LEAQ(build.AllocLocal((n+1)*v.bytes).Offset(v.bytes-1), base)
	build.ANDQ(operand.I8(-v.bytes), base)
	return operand.Mem{Base: base}
}

// total adds up the words of r.
func (v isa) total(r vec) reg.Register {
	if v.wide() {
		high := build.YMM()
		build.VEXTRACTI64X4(imm(1), r, high)
		build.VPADDD(high, r.AsY(), r.AsY())
	}
	x := build.XMM()
	build.VEXTRACTI128(imm(1), r.AsY(), x)
	build.VPADDD(x, r.AsX(), r.AsX())
	const (
		swapHalves     = 0x4e
		swapNeighbours = 0xb1
	)
	for _, order := range []int{swapHalves, swapNeighbours} {
		build.VPSHUFD(imm(order), r.AsX(), x)
		build.VPADDD(x, r.AsX(), r.AsX())
	}
	sum := build.GP32()
	build.VMOVD(r.AsX(), sum)
	return sum
}
