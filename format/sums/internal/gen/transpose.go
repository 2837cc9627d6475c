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

// inputsAt returns where each of a table of inputs is, at offset plus skip.
func inputsAt(inputs operand.Mem, offset reg.Register, skip int) func(i int) operand.Mem {
	return func(i int) operand.Mem {
		input := build.GP64()
		build.MOVQ(inputs.Offset(8*i), input)
		return operand.Mem{Base: input, Index: offset, Scale: 1, Disp: skip}
	}
}

// transpose reads as many vectors as one has words, and stores them so that the vector
// at dst(i) holds word i of each.
func (v isa) transpose(wordSize int, src, dst func(i int) operand.Mem) {
	wordsPerCell := cellSize / wordSize
	cells := v.bytes / cellSize
	columns := make([][]vec, cells)
	for word := range wordsPerCell {
		rows := make([]operand.Mem, cells)
		for cell := range rows {
			rows[cell] = src(cell*wordsPerCell + word)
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

// transposeCells loads a square of cells, transposed.
func (v isa) transposeCells(rows []operand.Mem) []vec {
	if !v.wide() {
		return []vec{loadCells(rows[0], rows[1]), loadCells(rows[0].Offset(cellSize), rows[1].Offset(cellSize))}
	}
	lowCells := shuffleCells(0x44)
	highCells := shuffleCells(0xee)
	low01, high01 := v.both(lowCells, highCells, v.load(rows[0]), v.load(rows[1]))
	low23, high23 := v.both(lowCells, highCells, v.load(rows[2]), v.load(rows[3]))

	evenCells := shuffleCells(0x88)
	oddCells := shuffleCells(0xdd)
	c0, c1 := v.both(evenCells, oddCells, low01, low23)
	c2, c3 := v.both(evenCells, oddCells, high01, high23)
	return []vec{c0, c1, c2, c3}
}

// loadCells joins two cells as it loads them, which spares AVX2 a shuffle.
func loadCells(low, high operand.Mem) vec {
	r := build.YMM()
	build.VBROADCASTI128(low, r)
	build.VINSERTI128(imm(1), high, r, r)
	return r
}

// shuffleCells returns the instruction that picks cells from two vectors of AVX-512 in the given order.
func shuffleCells(order int) instruction {
	return func(ops ...operand.Op) { build.VSHUFI32X4(imm(order), ops[0], ops[1], ops[2]) }
}

// both applies two instructions to the same pair of vectors.
func (v isa) both(first, second instruction, a, b vec) (vec, vec) {
	x := v.vec()
	y := v.vec()
	first(b, a, x)
	second(b, a, y)
	return x, y
}
