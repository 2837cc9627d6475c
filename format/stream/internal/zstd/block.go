package zstd

import "rd/format/stream/internal/lz"

// The framing of a compressed block is its header, the header and tree of its literals, the header and
// tables of its sequences, and the last state of each table as two bytes.

// recent has the three latest distances.
type recent [3]int

// slots adds the fourth distance that a sequence can name.
func (r recent) slots() lz.Recent { return lz.Recent{r[0], r[1], r[2], r[0] - 1} }

// after returns the distances once a match has passed.
func (r recent) after(t lz.Token) recent {
	switch t.Slot {
	case 0:
		return r
	case 1:
		return recent{t.Distance, r[0], r[2]}
	}
	return recent{t.Distance, r[0], r[1]}
}

// firstSlot returns the slot that the offset 1 names, in a sequence with so many literals. Offsets 2 and 3 name the next two.
func firstSlot(literals int) int {
	if literals == 0 {
		return 1
	}
	return 0
}

// namedOffsets is how many offsets stand for slots. The others are a distance plus this.
const namedOffsets = 3

// offsetOf returns 0 if a match cannot follow so many literals.
func offsetOf(t lz.Token, literals int) int {
	if t.Slot == lz.Spelled {
		return t.Distance + namedOffsets
	}
	return (t.Slot - firstSlot(literals) + 1) % (namedOffsets + 1)
}

func (r recent) tokenOf(s sequence) lz.Token {
	offset := int(s[offsetField])
	if offset > namedOffsets {
		return lz.Token{Length: int(s[matchField]), Distance: offset - namedOffsets, Slot: lz.Spelled}
	}
	slot := firstSlot(int(s[literalsField])) + offset - 1
	return lz.Token{Length: int(s[matchField]), Distance: r.slots()[slot], Slot: slot}
}

func (z *syntax) decodeBlock(src []byte, h *lz.History, unit *lz.Unit) error {
	literals, ok := z.readLiteralsFraming(src)
	if !ok || literals.sectionSize > len(src) || !z.decodeLiterals(literals, src[literals.framingSize:literals.sectionSize]) {
		return lz.ErrInvalid
	}
	section := src[literals.sectionSize:]
	count, framingSize, ok := z.readSequencesFraming(section)
	if !ok {
		return lz.ErrInvalid
	}
	last, ok := z.decodeSequences(count, section[framingSize:])
	if !ok {
		return lz.ErrInvalid
	}
	if unit != nil {
		unit.Framing = append(unit.Framing, src[:literals.framingSize]...)
		unit.Framing = append(unit.Framing, section[:framingSize]...)
		unit.Framing = last.appendTo(unit.Framing)
	}
	return z.execute(h, unit)
}

// execute adds the bytes of the literals and sequences to the history.
func (z *syntax) execute(h *lz.History, unit *lz.Unit) error {
	size := len(z.literals)
	for _, s := range z.sequences {
		size += int(s[matchField])
		if size > mostBlockSize {
			return lz.ErrInvalid
		}
	}
	h.Reserve(size)
	data, at, literals := h.Data[:len(h.Data)+size], len(h.Data), z.literals
	for _, s := range z.sequences {
		t, count := z.recent.tokenOf(s), int(s[literalsField])
		if count > len(literals) || t.Distance < 1 || t.Distance > min(at+count, h.Window) {
			return lz.ErrInvalid
		}
		at += copy(data[at:], literals[:count])
		literals = literals[count:]
		lz.Repeat(data, at, t.Length, t.Distance)
		at += t.Length
		z.recent = z.recent.after(t)
		if unit != nil {
			unit.AddLiterals(count)
			unit.Tokens = append(unit.Tokens, t)
		}
	}
	copy(data[at:], literals)
	h.Data = data
	if unit != nil {
		unit.AddLiterals(len(literals))
		unit.Size = size
	}
	return nil
}

func (z *syntax) encodeBlock(dst, framing []byte, site *lz.Site, tokens lz.Source) ([]byte, error) {
	if err := z.gather(site, tokens); err != nil {
		return dst, err
	}
	literals, ok := z.readLiteralsFraming(framing)
	if !ok {
		return dst, lz.ErrInvalid
	}
	dst = z.appendLiterals(append(dst, framing[:literals.framingSize]...), literals)
	framing = framing[literals.framingSize:]
	count, framingSize, ok := z.readSequencesFraming(framing)
	last, isWhole := parseStates(framing[framingSize:])
	if !ok || !isWhole || count != len(z.sequences) {
		return dst, lz.ErrInvalid
	}
	if dst, ok = z.appendSequences(append(dst, framing[:framingSize]...), last); !ok {
		return dst, lz.ErrInvalid
	}
	return dst, nil
}

// gather turns the site's tokens into literals and sequences.
func (z *syntax) gather(s *lz.Site, tokens lz.Source) error {
	z.literals, z.sequences = z.literals[:0], z.sequences[:0]
	s.Shortest, s.Longest = shortestMatch, mostBlockSize
	s.Recent = z.recent.slots()
	anchor := s.At
	for s.At < s.End {
		t, err := tokens.Next(s)
		if err != nil {
			return err
		}
		if !t.IsLiteral() {
			count := s.At - anchor
			offset := offsetOf(t, count)
			if offset == 0 {
				return lz.ErrInvalid
			}
			z.literals = append(z.literals, s.Data[anchor:s.At]...)
			z.sequences = append(z.sequences, sequence{literalsField: uint32(count), offsetField: uint32(offset), matchField: uint32(t.Length)})
			z.recent = z.recent.after(t)
			s.Recent = z.recent.slots()
			anchor = s.At + t.Length
		}
		s.At += t.Length
	}
	z.literals = append(z.literals, s.Data[anchor:s.End]...)
	return nil
}
