package deltafile

import (
	"rd/deltafile/internal/op"
	"rd/format/codec"
)

// usedDictionary returns the copies that make those parts of c's dictionary which its literals take bytes
// from. A part that lies in several old files counts as one part for each.
//
// Decompressing only moves a dictionary's bytes, whatever they are. So this needs no old version: it
// fills each part with its number, and sees which numbers come out.
func (c *chunk) usedDictionary(u *codec.Unpacker, old members) ([]op.Op, error) {
	parts, size := c.dictionaryByFile(old)
	if err := checkDictionarySize(size); err != nil {
		return nil, err
	}
	dictionary := make([]byte, size)
	var blankBuffer, buffer []byte
	blank, err := u.Unpack(&blankBuffer, c.packed[mainStream], dictionary)
	if err != nil {
		return nil, err
	}
	numbers := make([]uint32, len(blank))               // for each literal byte: its part from 1, or 0
	for shift := 0; len(parts)>>shift > 0; shift += 8 { // a byte of the numbers at a time
		rest := dictionary
		for i, part := range parts {
			for at := range part.Size {
				rest[at] = byte((i + 1) >> shift)
			}
			rest = rest[part.Size:]
		}
		marked, err := u.Unpack(&buffer, c.packed[mainStream], dictionary)
		if err != nil {
			return nil, err
		}
		for at := range marked {
			numbers[at] |= uint32(marked[at]^blank[at]) << shift
		}
	}
	var used []op.Op
	isListed := make([]bool, len(parts)+1)
	for _, number := range numbers {
		if number > 0 && !isListed[number] {
			isListed[number] = true
			used = append(used, parts[number-1])
		}
	}
	return used, nil
}

// dictionaryByFile returns the parts of c's dictionary, cut where old files end, and the size of all.
func (c *chunk) dictionaryByFile(old members) (parts []op.Op, size int) {
	for _, b := range c.blueprints {
		for _, part := range op.DictionaryParts(b.ops) {
			size += int(part.Size)
			for file := old.at(part.From); file < len(old.ends) && old.ends[file] < part.From+int64(part.Size); file++ {
				first := op.Op{Kind: op.Copy, From: part.From, Size: int32(old.ends[file] - part.From)}
				parts = append(parts, first)
				part.From += int64(first.Size)
				part.Size -= first.Size
			}
			parts = append(parts, part)
		}
	}
	return parts, size
}
