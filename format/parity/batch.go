package parity

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"

	"rd/format"
)

// batchSize is how much of a group is read at a time, at most.
const batchSize = 256 << 10

// A batch is a few stripes of a group, as they are in the file.
type batch struct {
	group      group
	first, end int // cells
	encoded    []byte
	badCells   []int
	damaged    int64 // bytes in bad cells and beacons
}

func (g group) cellsPerBatch() int { return batchSize / g.stripeSize() * cellsPerBeacon }

// read fills b with the batch that starts at the given cell, and tests it. Zeros
// stand in for a lost end, which repair may restore.
func (b *batch) read(r io.Reader, g group, first int) error {
	b.group = g
	b.first = first
	b.end = min(first+g.cellsPerBatch(), g.cells())
	size := int(g.endOf(b.end-1) - g.stripeStart(first))
	b.encoded = slices.Grow(b.encoded[:0], size)[:size]
	n, err := format.ReadFull(r, b.encoded)
	if err != nil {
		return err
	}
	if n < size {
		if err := g.checkCut(g.stripeStart(first) + int64(n)); err != nil {
			return err
		}
		clear(b.encoded[n:])
	}
	b.findDamage()
	return nil
}

func (b *batch) findDamage() {
	g := b.group
	b.badCells = b.badCells[:0]
	b.damaged = 0
	beacon := g.beacon()
	for at := 0; at < len(b.encoded); at += g.stripeSize() {
		if !bytes.HasPrefix(b.encoded[at:], beacon) {
			b.damaged += beaconSize
		}
	}
	for number := b.first; number < b.end; number++ {
		cell := b.cell(number)
		payload := cell[:g.payloadSize()]
		if binary.LittleEndian.Uint32(cell[len(payload):]) != g.checksum(number, payload) {
			b.badCells = append(b.badCells, number)
			b.damaged += int64(len(cell))
		}
	}
}

// cell returns a cell with its checksum.
func (b *batch) cell(number int) []byte {
	return b.encoded[b.group.cellOffset(number-b.first):][:b.group.cellSize()]
}

// joinData returns the bytes of the stream in the batch, which it overwrites:
// each payload moves towards the front, over what is done with.
func (b *batch) joinData() []byte {
	g := b.group
	data := b.encoded[:0]
	for number := b.first; number < min(b.end, g.dataCells()); number++ {
		size := min(g.payloadSize(), g.size-number*g.payloadSize())
		data = append(data, b.cell(number)[:size]...)
	}
	return data
}
