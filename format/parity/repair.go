package parity

import (
	"bytes"
	"encoding/binary"
	"slices"

	"rd/format"
)

// damage is what is wrong with an encoded group.
type damage struct {
	badCells []bool
	losses   []int // the number of bad cells in each codeword
	size     int64 // of the bad cells and beacons
}

// repair makes every data cell in buf right.
func (r *Reader) repair(g group) error {
	d := g.findDamage(r.buf)
	r.Repaired += d.size
	worst := slices.Max(d.losses)
	if worst == 0 {
		return nil
	}
	if worst > g.repairs {
		start, end := g.span(d.badCells)
		return format.Errorf(format.ErrDamaged, "damaged past repair between bytes %d and %d",
			r.offset+int64(start), r.offset+int64(end))
	}
	return g.rebuild(r.buf, d.badCells)
}

func (g group) findDamage(encoded []byte) damage {
	d := damage{
		badCells: make([]bool, g.cells()),
		losses:   make([]int, g.codewords),
	}
	beacon := g.beacon()
	for cell := range d.badCells {
		at := g.cellOffset(cell)
		if cell%cellsPerBeacon == 0 && !bytes.Equal(encoded[at-beaconSize:at], beacon) {
			d.size += beaconSize
		}
		stored := binary.LittleEndian.Uint32(encoded[at+g.payloadSize():])
		if stored != g.checksum(cell, g.payload(encoded, cell)) {
			d.badCells[cell] = true
			d.losses[cell%g.codewords]++
			d.size += int64(g.cellSize())
		}
	}
	return d
}

// span returns where the first bad cell starts and the last one ends.
func (g group) span(badCells []bool) (start, end int) {
	first := slices.Index(badCells, true)
	last := len(badCells) - 1
	for !badCells[last] {
		last--
	}
	return g.cellOffset(first), g.cellOffset(last) + g.cellSize()
}

// rebuild works out the bad data cells of the encoded group from the other cells.
func (g group) rebuild(encoded []byte, badCells []bool) error {
	coder, err := g.coder()
	if err != nil {
		return err
	}
	payloadIfSound := func(cell int) []byte {
		payload := g.payload(encoded, cell)
		if badCells[cell] {
			return payload[:0] // the coder rebuilds it in place
		}
		return payload
	}
	var shards [][]byte
	for codeword := range g.codewords {
		shards = g.shards(shards, codeword, payloadIfSound)
		if err := coder.ReconstructData(shards); err != nil {
			return err
		}
	}
	return nil
}
