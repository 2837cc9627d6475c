package deflate

import "math/bits"

// A code is the bits of one symbol, in the order in which they are written.
type code struct{ bits, length uint16 }

// assignCodes sets the canonical code of each symbol. It reports false if the lengths
// ask for more codes than there are. Fewer will do.
func assignCodes(codes []code, lengths []uint8) bool {
	var counts, next [maxCodeLength + 1]int
	for _, length := range lengths {
		counts[length]++
	}
	first := 0
	for length := 1; length <= maxCodeLength; length++ {
		next[length] = first
		first = (first + counts[length]) << 1
	}
	for symbol, length := range lengths {
		if length == 0 {
			codes[symbol] = code{}
			continue
		}
		codes[symbol] = code{bits: bits.Reverse16(uint16(next[length])) >> (16 - length), length: uint16(length)}
		next[length]++
	}
	return first <= 2<<maxCodeLength
}

func (w *bitWriter) writeCode(c code) { w.write(int(c.bits), int(c.length)) }

func (w *bitWriter) writeWithExtra(c code, extra, extraBits int) {
	w.write(int(c.bits)|extra<<(c.length&31), int(c.length)+extraBits)
}

// An entry is what some bits decode to. From its low end it has the length of the
// code, a count of extra bits, an entryKind and a value.
type entry uint32

type entryKind uint8

const (
	invalidEntry entryKind = iota
	plainEntry             // a literal, or a symbol of a header
	spanEntry              // a length or distance, whose value is the base
	endEntry
	longEntry // the value is where a table for the further bits starts
)

func newEntry(kind entryKind, value, extraBits int) entry {
	return entry(value<<16 | int(kind)<<12 | extraBits<<8)
}

func (e entry) length() int     { return int(e & 15) }
func (e entry) extraBits() int  { return int(e >> 8 & 15) }
func (e entry) kind() entryKind { return entryKind(e >> 12 & 7) }
func (e entry) value() int      { return int(e >> 16) }

// read returns the value of a span, given its bits from the code on, and how many it takes.
func (e entry) read(bits uint64) (value, taken int) {
	extra := bits >> e.length() & (1<<e.extraBits() - 1)
	return e.value() + int(extra), e.length() + e.extraBits()
}

const (
	shortBits = 10 // codes up to this length are found in one step
	longBits  = maxCodeLength - shortBits
)

// A decoder finds the symbol that some bits start with.
type decoder struct {
	short [1 << shortBits]entry
	long  []entry
}

// init fills the zero value, with the entries that meaning gives each symbol.
func (d *decoder) init(lengths []uint8, meaning func(symbol int) entry) bool {
	var codes [literalSymbols]code
	if !assignCodes(codes[:], lengths) {
		return false
	}
	for symbol, c := range codes[:len(lengths)] {
		if c.length == 0 {
			continue
		}
		e := meaning(symbol) | entry(c.length)
		if c.length > shortBits {
			fill(d.longTable(c), code{bits: c.bits >> shortBits, length: c.length - shortBits}, e)
		} else {
			fill(d.short[:], c, e)
		}
	}
	return true
}

// longTable returns the table for the further bits of the codes that start like c.
func (d *decoder) longTable(c code) []entry {
	link := &d.short[c.bits%(1<<shortBits)]
	if link.kind() != longEntry {
		*link = newEntry(longEntry, len(d.long), 0)
		d.long = append(d.long, make([]entry, 1<<longBits)...)
	}
	return d.long[link.value():][:1<<longBits]
}

// fill puts e at every index that starts with c.
func fill(table []entry, c code, e entry) {
	for i, step := uint(c.bits), uint(1)<<(c.length&31); i < uint(len(table)); i += step {
		table[i] = e
	}
}

func (d *decoder) decode(bits uint64) entry {
	e := d.short[bits%(1<<shortBits)]
	if e.kind() == longEntry {
		return d.long[e.value()+int(bits>>shortBits%(1<<longBits))]
	}
	return e
}
