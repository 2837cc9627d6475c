package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// rotateLeft rotates the 32-bit words of r.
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

// shuffleTables are those emitted so far, by name.
var shuffleTables = map[string]operand.Mem{}

// rotationShuffle returns a table with which AVX2's VPSHUFB rotates words right by whole bytes.
func rotationShuffle(wordBits, bits int) operand.Mem {
	name := fmt.Sprintf("rotate%dBy%d", wordBits, bits)
	if table, ok := shuffleTables[name]; ok {
		return table
	}
	shuffleTables[name] = build.GLOBL(name, build.RODATA|build.NOPTR)
	wordSize := wordBits / 8
	for at := 0; at < avx2.bytes; at += 8 {
		var order uint64
		for i := range 8 {
			wordStart := (at + i) % cellSize / wordSize * wordSize
			source := wordStart + (i+bits/8)%wordSize
			order |= uint64(source) << (8 * i)
		}
		build.DATA(at, operand.U64(order))
	}
	return shuffleTables[name]
}
