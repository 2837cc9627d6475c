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

func (v isa) wide() bool { return v.bytes == 64 }
func (v isa) words() int { return v.bytes / 4 }

func (v isa) vec() vec {
	if v.wide() {
		return build.ZMM()
	}
	return build.YMM()
}

// pick emits the AVX2 or the AVX-512 spelling of one instruction.
func (v isa) pick(avx2, avx512 func(...operand.Op), ops ...operand.Op) {
	if v.wide() {
		avx512(ops...)
	} else {
		avx2(ops...)
	}
}

func (v isa) move(from, to operand.Op) {
	v.pick(func(o ...operand.Op) { build.VMOVDQU(o[0], o[1]) }, build.VMOVDQU32, from, to)
}

func (v isa) xor(a, b, to operand.Op) {
	v.pick(func(o ...operand.Op) { build.VPXOR(o[0], o[1], o[2]) }, build.VPXORD, a, b, to)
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
	x, r := build.XMM(), v.vec()
	build.VMOVD(word, x)
	build.VPBROADCASTD(x, r)
	return r
}

func (v isa) constant(word uint32) vec {
	r := build.GP32()
	build.MOVL(operand.U32(word), r)
	return v.broadcast(r)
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
	for _, order := range []int{0x4e, 0xb1} {
		build.VPSHUFD(imm(order), r.AsX(), x)
		build.VPADDD(x, r.AsX(), r.AsX())
	}
	sum := build.GP32()
	build.VMOVD(r.AsX(), sum)
	return sum
}

// transpose reads one vector from each of several inputs and stores it so that
// vector i at dst holds word i of every input. Words are size bytes long.
func (v isa) transpose(inputs operand.Mem, offset reg.Register, skip, size int, dst func(word int) operand.Mem) {
	perCell, cells := 16/size, v.bytes/16
	columns := make([][]vec, cells)
	for j := range perCell {
		rows := make([]vec, cells)
		for q := range rows {
			input := build.GP64()
			build.MOVQ(inputs.Offset(8*(q*perCell+j)), input)
			rows[q] = v.load(operand.Mem{Base: input, Index: offset, Scale: 1, Disp: skip})
		}
		for c, r := range v.transposeCells(rows) {
			columns[c] = append(columns[c], r)
		}
	}
	for c, column := range columns {
		if size == 4 {
			low01, high01 := v.both(build.VPUNPCKLDQ, build.VPUNPCKHDQ, column[0], column[1])
			low23, high23 := v.both(build.VPUNPCKLDQ, build.VPUNPCKHDQ, column[2], column[3])
			column = []vec{low01, low23, high01, high23}
		}
		for i := 0; i < perCell; i += 2 {
			even, odd := v.both(build.VPUNPCKLQDQ, build.VPUNPCKHQDQ, column[i], column[i+1])
			v.move(even, dst(c*perCell+i))
			v.move(odd, dst(c*perCell+i+1))
		}
	}
}

// transposeCells transposes a square of 16-byte cells.
func (v isa) transposeCells(rows []vec) []vec {
	shuffle := func(order int) func(...operand.Op) {
		return func(o ...operand.Op) {
			v.pick(func(o ...operand.Op) { build.VPERM2I128(o[0], o[1], o[2], o[3]) },
				build.VSHUFI32X4, imm(order), o[0], o[1], o[2])
		}
	}
	if !v.wide() {
		low, high := v.both(shuffle(0x20), shuffle(0x31), rows[0], rows[1])
		return []vec{low, high}
	}
	low01, high01 := v.both(shuffle(0x44), shuffle(0xee), rows[0], rows[1])
	low23, high23 := v.both(shuffle(0x44), shuffle(0xee), rows[2], rows[3])
	c0, c1 := v.both(shuffle(0x88), shuffle(0xdd), low01, low23)
	c2, c3 := v.both(shuffle(0x88), shuffle(0xdd), high01, high23)
	return []vec{c0, c1, c2, c3}
}

// both applies two instructions to the same pair of vectors.
func (v isa) both(first, second func(...operand.Op), a, b vec) (vec, vec) {
	x, y := v.vec(), v.vec()
	first(b, a, x)
	second(b, a, y)
	return x, y
}

func imm(n int) operand.U8 { return operand.U8(n) }

func function(name, signature string) {
	build.TEXT(name, 0, signature)
	build.Pragma("noescape")
}

func param(name string) reg.Register     { return build.Load(build.Param(name), build.GP64()) }
func wordParam(name string) reg.Register { return build.Load(build.Param(name), build.GP32()) }
func pointer(name string) operand.Mem    { return operand.Mem{Base: param(name)} }

// loop emits body for each offset from 0 up to end, which must be positive.
func loop(end reg.Register, step int, body func(offset reg.Register)) {
	offset := build.GP64()
	build.XORL(offset.As32(), offset.As32())
	build.Label("loop")
	body(offset)
	build.ADDQ(operand.U32(step), offset)
	build.CMPQ(offset, end)
	build.JB(operand.LabelRef("loop"))
}

func leave() {
	build.VZEROUPPER()
	build.RET()
}
