package zstd

import "encoding/binary"

// The ways to give a field's table.
const (
	predefinedTable = iota
	singleTable
	describedTable
	lastTable
)

// readSequencesFraming reads the header and tables at the start of src, and returns the number of sequences and the size of all that.
func (z *syntax) readSequencesFraming(src []byte) (count, size int, ok bool) {
	word := littleEndian(src)
	switch first := int(word & 0xff); {
	case first < 0x80:
		count, size = first, 1
	case first < 0xff:
		count, size = (first-0x80)<<8|int(word>>8&0xff), 2
	default:
		count, size = 0x7f00+int(word>>8&0xffff), 3
	}
	if count == 0 || size >= len(src) {
		return 0, min(size, len(src)), count == 0 && size <= len(src)
	}
	modes := src[size]
	size++
	for n, f := range fields {
		table, tableSize := f.readTable(modes>>(6-2*n)&3, src[size:], z.tables[n])
		if table == nil {
			return 0, 0, false
		}
		z.tables[n] = table
		size += tableSize
	}
	return count, size, true
}

// readTable returns nil for a table that is invalid.
func (f *field) readTable(mode byte, src []byte, last *fseTable) (_ *fseTable, size int) {
	switch mode {
	case predefinedTable:
		return f.predefined, 0
	case singleTable:
		if len(src) == 0 || int(src[0]) >= len(f.bases) {
			return nil, 0
		}
		return singleFSETable(src[0]), 1
	case describedTable:
		return readFSETable(src, f.mostStateBits, len(f.bases))
	}
	return last, 0
}

// states has that of each field's table. A compressor may choose those of the last sequence, and the others follow from them.
type states [fieldCount]uint32

func (s states) appendTo(dst []byte) []byte {
	for _, state := range s {
		dst = binary.LittleEndian.AppendUint16(dst, uint16(state))
	}
	return dst
}

func parseStates(src []byte) (s states, ok bool) {
	if len(src) != 2*fieldCount {
		return s, false
	}
	for n := range s {
		s[n] = uint32(binary.LittleEndian.Uint16(src[2*n:]))
	}
	return s, true
}

// decodeSequences reports whether src has just their bits.
func (z *syntax) decodeSequences(count int, src []byte) (last states, ok bool) {
	z.sequences = z.sequences[:0]
	if count == 0 {
		return last, len(src) == 0
	}
	r, ok := newBitReader(src, &z.padded)
	if !ok {
		return last, false
	}
	literals, offsets, matches := z.tables[literalsField], z.tables[offsetField], z.tables[matchField]
	literal, offset, match := r.read(literals.stateBits), r.read(offsets.stateBits), r.read(matches.stateBits)
	for {
		var s sequence
		s[offsetField] = min(fields[offsetField].read(offsets.states[offset].symbol, &r), 1<<30) // still an int anywhere
		s[matchField] = fields[matchField].read(matches.states[match].symbol, &r)
		s[literalsField] = fields[literalsField].read(literals.states[literal].symbol, &r)
		z.sequences = append(z.sequences, s)
		if len(z.sequences) == count {
			return states{literal, offset, match}, r.left() == 0
		}
		literal = literals.next(literal, &r)
		match = matches.next(match, &r)
		offset = offsets.next(offset, &r)
	}
}

// appendSequences writes, from the end, what [syntax.decodeSequences] reads. It fails if the tables lack a symbol.
func (z *syntax) appendSequences(dst []byte, current states) (_ []byte, ok bool) {
	if len(z.sequences) == 0 {
		return dst, true
	}
	for n, t := range z.tables {
		if int(current[n]) >= len(t.states) {
			return dst, false
		}
	}
	w := bitWriter{dst: dst}
	for i := len(z.sequences) - 1; i >= 0; i-- {
		s := z.sequences[i]
		var symbols [fieldCount]uint8
		for _, n := range [...]int{offsetField, matchField, literalsField} {
			symbols[n] = fields[n].symbolOf(s[n])
			if i == len(z.sequences)-1 {
				continue
			}
			if current[n], ok = z.tables[n].previous(symbols[n], current[n], &w); !ok {
				return dst, false
			}
		}
		for _, n := range [...]int{literalsField, matchField, offsetField} {
			fields[n].write(symbols[n], s[n], &w)
		}
	}
	for _, n := range [...]int{matchField, offsetField, literalsField} {
		w.write(current[n], uint(z.tables[n].stateBits))
	}
	return w.end(), true
}
