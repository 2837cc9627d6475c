package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func imm(n int) operand.U8 { return operand.U8(n) }

// function starts a kernel.
func function(name, signature string) {
	build.TEXT(name, 0, signature)
	build.Pragma("noescape")
	loops = 0
}

func param(name string) reg.Register     { return build.Load(build.Param(name), build.GP64()) }
func wordParam(name string) reg.Register { return build.Load(build.Param(name), build.GP32()) }
func pointer(name string) operand.Mem    { return operand.Mem{Base: param(name)} }

// table emits size words of data.
func table(name string, size int, word func(i int) uint32) operand.Mem {
	data := build.GLOBL(name, build.RODATA|build.NOPTR)
	for i := range size {
		build.DATA(4*i, operand.U32(word(i)))
	}
	return data
}

// address works out where m is, once for all its uses.
func address(m operand.Mem) operand.Mem {
	base := build.GP64()
	build.LEAQ(m, base)
	return operand.Mem{Base: base}
}

// loops counts those of the current kernel, to name their labels.
var loops int

// loop emits body for each offset from 0 up to end, which must be positive.
func loop(end operand.Op, step int, body func(offset reg.Register)) {
	loops++
	label := fmt.Sprint("loop", loops)
	offset := build.GP64()
	build.XORL(offset.As32(), offset.As32())
	build.Label(label)
	body(offset)
	build.ADDQ(operand.U32(step), offset)
	build.CMPQ(offset, end)
	build.JB(operand.LabelRef(label))
}

// leave ends a kernel.
func leave() {
	build.VZEROUPPER()
	build.RET()
}
