package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func imm(n int) operand.U8 { return operand.U8(n) }

// function starts a kernel.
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

// leave ends a kernel.
func leave() {
	build.VZEROUPPER()
	build.RET()
}
