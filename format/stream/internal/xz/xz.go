// Package xz reads and writes one block of an xz file: its header, and its LZMA2 chunks up to their end marker.
package xz

import (
	"encoding/binary"

	"rd/format/stream/internal/lz"
)

// A syntax is the state between two chunks.
type syntax struct {
	model model
	// origin is where in the stream the dictionary was last reset.
	origin                       int64
	hasDictionary, hasProperties bool
}

// New returns the syntax of a block.
func New() lz.Syntax { return &syntax{} }

func (x *syntax) Clone() lz.Syntax { return new(*x) }

// The first byte of a chunk. From compressed up, its low five bits are the top of the size.
const (
	endMarker          = 0x00
	storedAfterReset   = 0x01
	stored             = 0x02
	compressed         = 0x80
	resetsState        = 0xa0
	setsProperties     = 0xc0
	resetsDictionary   = 0xe0
	mostCompressedSize = 1 << 16
)

func (x *syntax) IsTrailer(first byte) bool { return first == endMarker }

// A chunkHeader is the start of a chunk. Its framing is the first byte, and the properties if it has any.
type chunkHeader struct {
	control, properties byte
	size, packedSize    int
}

func (c chunkHeader) hasProperties() bool { return c.control >= setsProperties }

func (c chunkHeader) length() int {
	switch {
	case c.control == endMarker:
		return 1
	case c.control < compressed:
		return 3
	case c.hasProperties():
		return 6
	}
	return 5
}

func parseChunkHeader(src []byte) (c chunkHeader, err error) {
	if len(src) == 0 {
		return c, lz.ErrShort
	}
	c.control = src[0]
	switch {
	case stored < c.control && c.control < compressed:
		return c, lz.ErrInvalid
	case len(src) < c.length():
		return c, lz.ErrShort
	case c.control == endMarker:
		return c, nil
	}
	c.size = int(binary.BigEndian.Uint16(src[1:])) + 1
	c.packedSize = c.size
	if c.control >= compressed {
		c.size += int(c.control&0x1f) << 16
		c.packedSize = int(binary.BigEndian.Uint16(src[3:])) + 1
	}
	if c.hasProperties() {
		c.properties = src[5]
	}
	return c, nil
}

// put writes the header at the start of dst.
func (c chunkHeader) put(dst []byte) {
	var all [6]byte
	all[0] = c.control
	binary.BigEndian.PutUint16(all[1:], uint16(c.size-1))
	binary.BigEndian.PutUint16(all[3:], uint16(c.packedSize-1))
	all[5] = c.properties
	copy(dst, all[:c.length()])
}

// begin makes the resets that a chunk asks for, at a position of the stream.
func (x *syntax) begin(c chunkHeader, position int64) error {
	if c.control == storedAfterReset || c.control >= resetsDictionary {
		x.origin = position
		x.hasDictionary = true
		x.hasProperties = false
	}
	if c.hasProperties() {
		x.hasProperties = x.model.setProperties(c.properties)
	}
	switch {
	case c.control == endMarker:
	case !x.hasDictionary, c.control >= compressed && !x.hasProperties:
		return lz.ErrInvalid
	case c.control >= resetsState:
		x.model.reset()
	}
	return nil
}

// dictionaryOf returns what the tokens of the next chunk see of a history.
func (x *syntax) dictionaryOf(h *lz.History) dictionary {
	start := x.origin - h.Offset
	return dictionary{first: int(max(start, 0)), phase: int(-start & 0xf), window: h.Window}
}

func (x *syntax) Decode(src []byte, h *lz.History, unit *lz.Unit) (size int, isLast bool, err error) {
	c, err := parseChunkHeader(src)
	if err != nil {
		return 0, false, err
	}
	size = c.length() + c.packedSize
	if len(src) < size {
		return 0, false, lz.ErrShort
	}
	if err := x.begin(c, h.End()); err != nil {
		return 0, false, err
	}
	if unit != nil {
		*unit = lz.Unit{Size: c.size, Framing: []byte{c.control}}
		if c.hasProperties() {
			unit.Framing = append(unit.Framing, c.properties)
		}
	}
	h.Reserve(c.size)
	body := src[c.length():size]
	if c.control < compressed {
		h.Data = append(h.Data, body...)
		return size, c.control == endMarker, nil
	}
	data := h.Data[:len(h.Data)+c.size]
	if !x.model.decode(data, len(h.Data), x.dictionaryOf(h), body, unit) {
		return 0, false, lz.ErrInvalid
	}
	h.Data = data
	return size, false, nil
}

func (x *syntax) Encode(dst, framing []byte, site *lz.Site, tokens lz.Source) (_ []byte, err error) {
	if len(framing) == 0 {
		return dst, lz.ErrInvalid
	}
	c := chunkHeader{control: framing[0], properties: framing[len(framing)-1], size: site.End - site.Start}
	if err := x.begin(c, site.Position()); err != nil {
		return dst, err
	}
	start := len(dst)
	dst = append(dst, make([]byte, c.length())...)
	if c.control < compressed {
		dst = append(dst, site.Data[site.Start:site.End]...)
	} else if dst, err = x.model.encode(dst, site, x.dictionaryOf(site.History), tokens); err != nil {
		return dst, err
	}
	if c.packedSize = len(dst) - start - c.length(); c.packedSize > mostCompressedSize {
		return dst, lz.ErrInvalid
	}
	c.put(dst[start:])
	return dst, nil
}
