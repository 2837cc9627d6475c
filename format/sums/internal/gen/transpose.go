package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A cell is 16 bytes of a vector. Most shuffles work within cells.
const cellSize = 16

// An instruction is one of avo's emitters.
type instruction func(...operand.Op)

// transpose reads one vector from each of several inputs, at offset plus skip, and
// stores them so that the vector at dst(i) holds word i of every input.
func (v isa) transpose(inputs operand.Mem, offset reg.Register, skip, wordSize int, dst func(word int) operand.Mem) {
	wordsPerCell := cellSize / wordSize
	cells := v.bytes / cellSize
	columns := make([][]vec, cells)
	for word := range wordsPerCell {
		rows := make([]vec, cells)
		for cell := range rows {
			input := build.GP64()
			build.MOVQ(inputs.Offset(8*(cell*wordsPerCell+word)), input)
			rows[cell] = v.load(operand.Mem{Base: input, Index: offset, Scale: 1, Disp: skip})
		}
		for cell, r := range v.transposeCells(rows) {
			columns[cell] = append(columns[cell], r)
		}
	}
	for cell, column := range columns {
		if wordSize == 4 {
			column = v.pairWords(column)
		}
		for i := 0; i < wordsPerCell; i += 2 {
			even, odd := v.both(build.VPUNPCKLQDQ, build.VPUNPCKHQDQ, column[i], column[i+1])
			v.move(even, dst(cell*wordsPerCell+i))
			v.move(odd, dst(cell*wordsPerCell+i+1))
		}
	}
}

// pairWords interleaves the 32-bit words of four vectors, so that they can go on
// as 64-bit words do.
func (v isa) pairWords(column []vec) []vec {
	low01, high01 := v.both(build.VPUNPCKLDQ, build.VPUNPCKHDQ, column[0], column[1])
	low23, high23 := v.both(build.VPUNPCKLDQ, build.VPUNPCKHDQ, column[2], column[3])
	return []vec{low01, low23, high01, high23}
}

// transposeCells transposes a square of cells.
func (v isa) transposeCells(rows []vec) []vec {
	if !v.wide() {
		lowCells := v.shuffleCells(0x20)
		highCells := v.shuffleCells(0x31)
		low, high := v.both(lowCells, highCells, rows[0], rows[1])
		return []vec{low, high}
	}
	lowCells := v.shuffleCells(0x44)
	highCells := v.shuffleCells(0xee)
	low01, high01 := v.both(lowCells, highCells, rows[0], rows[1])
	low23, high23 := v.both(lowCells, highCells, rows[2], rows[3])

	evenCells := v.shuffleCells(0x88)
	oddCells := v.shuffleCells(0xdd)
	c0, c1 := v.both(evenCells, oddCells, low01, low23)
	c2, c3 := v.both(evenCells, oddCells, high01, high23)
	return []vec{c0, c1, c2, c3}
}

// shuffleCells returns the instruction that picks cells from two vectors in the given order.
func (v isa) shuffleCells(order int) instruction {
	return func(ops ...operand.Op) {
		if v.wide() {
			build.VSHUFI32X4(imm(order), ops[0], ops[1], ops[2])
		} else {
			build.VPERM2I128(imm(order), ops[0], ops[1], ops[2])
		}
	}
}

// both applies two instructions to the same pair of vectors.
func (v isa) both(first, second instruction, a, b vec) (vec, vec) {
	x := v.vec()
	y := v.vec()
	first(b, a, x)
	second(b, a, y)
	return x, y
}
