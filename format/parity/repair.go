package parity

import (
	"slices"

	"github.com/klauspost/reedsolomon"
)

// A mender rebuilds the bad cells of a group without holding the sound ones.
//
// It keeps a sum for each parity cell: that cell, less what every sound data cell
// gave to it. What is left was given by the bad ones, and can be solved for them.
// The checksums ride along, since whole cells suit vector code better.
type mender struct {
	group    group
	next     int    // the cell that is to be added next
	sums     []byte // by codeword, then by parity shard
	badCells []int
	rebuilt  map[int][]byte // the bad data cells, once solved
}

// galois is arithmetic on slices over GF(2^8), where adding and subtracting are one.
var galois reedsolomon.LowLevel

// start makes the mender ready for the first batch of a group.
func (m *mender) start(g group) {
	m.forget()
	m.group = g
	m.sums = slices.Grow(m.sums[:0], g.repairSize())[:g.repairSize()]
	clear(m.sums)
}

func (m *mender) forget() {
	m.next = 0
	m.badCells = m.badCells[:0]
	clear(m.rebuilt)
}

func (m *mender) sum(codeword, shard int) []byte {
	g := m.group
	return m.sums[(codeword*g.repairs+shard)*g.cellSize():][:g.cellSize()]
}

// factor returns what a data cell is multiplied by in a parity shard of its codeword.
func (g group) factor(dataCell, shard int) byte {
	return reedsolomon.Inv(byte(g.dataShards()+shard) ^ byte(dataCell/g.codewords))
}

// shardOf returns which of its codeword's parity shards a parity cell is.
func (g group) shardOf(parityCell int) int { return (parityCell - g.dataCells()) / g.codewords }

// add takes in the next batch.
func (m *mender) add(b *batch) {
	for number := b.first; number < b.end; number++ {
		if _, isBad := slices.BinarySearch(b.badCells, number); !isBad {
			m.addCell(number, b.cell(number))
		}
	}
	m.badCells = append(m.badCells, b.badCells...)
	m.next = b.end
}

func (m *mender) addCell(number int, cell []byte) {
	g := m.group
	codeword := number % g.codewords
	if number >= g.dataCells() {
		galois.GalMulSliceXor(1, cell, m.sum(codeword, g.shardOf(number)))
		return
	}
	for shard := range g.repairs {
		galois.GalMulSliceXor(g.factor(number, shard), cell, m.sum(codeword, shard))
	}
}

// solve rebuilds the bad data cells, once every batch has been added.
func (m *mender) solve() error {
	g := m.group
	losses := map[int][]int{}
	for _, cell := range m.badCells {
		codeword := cell % g.codewords
		if len(losses[codeword]) == g.repairs {
			return g.pastRepair(m.badCells)
		}
		losses[codeword] = append(losses[codeword], cell)
	}
	m.rebuilt = map[int][]byte{}
	for codeword, lost := range losses {
		m.solveCodeword(codeword, lost)
	}
	return nil
}

// An equation says that the bad data cells of a codeword, each times its factor, add up to sum.
type equation struct{ factors, sum []byte }

func (m *mender) solveCodeword(codeword int, lost []int) {
	g := m.group
	firstParity, _ := slices.BinarySearch(lost, g.dataCells())
	lostData := lost[:firstParity]
	var isLostShard [maxShards]bool
	for _, cell := range lost[firstParity:] {
		isLostShard[g.shardOf(cell)] = true
	}
	var equations []equation
	for shard := 0; len(equations) < len(lostData); shard++ {
		if !isLostShard[shard] {
			equations = append(equations, m.equation(codeword, shard, lostData))
		}
	}
	eliminate(equations)
	for i, cell := range lostData {
		m.rebuilt[cell] = equations[i].sum
	}
}

func (m *mender) equation(codeword, shard int, lostData []int) equation {
	factors := make([]byte, len(lostData))
	for i, cell := range lostData {
		factors[i] = m.group.factor(cell, shard)
	}
	return equation{factors: factors, sum: m.sum(codeword, shard)}
}

// eliminate leaves the value of each unknown in the sum of the equation with its
// index. The factors are a Cauchy matrix, so no pivot is ever zero.
//
// The library's decoder would want all the sound cells at once.
func eliminate(equations []equation) {
	for i, pivot := range equations {
		scale := reedsolomon.Inv(pivot.factors[i])
		galois.GalMulSlice(scale, pivot.factors, pivot.factors)
		galois.GalMulSlice(scale, pivot.sum, pivot.sum)
		for j, other := range equations {
			if j == i {
				continue
			}
			factor := other.factors[i]
			galois.GalMulSliceXor(factor, pivot.factors, other.factors)
			galois.GalMulSliceXor(factor, pivot.sum, other.sum)
		}
	}
}

// mend puts rebuilt cells in place of the batch's bad data cells, and reports
// whether it had them all.
func (m *mender) mend(b *batch) bool {
	for _, number := range b.badCells {
		if number >= b.group.dataCells() {
			break
		}
		cell, ok := m.rebuilt[number]
		if !ok {
			return false
		}
		copy(b.cell(number), cell)
	}
	return true
}
