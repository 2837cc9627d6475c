// Package headers writes each header of a tar as its differences from the one before. That leaves a
// compressor a tenth of the bytes, and none of the checksums. Any other blocks come back whole too.
package headers

import (
	"bytes"
	"encoding/binary"
	"errors"

	"rd/format"
)

// Size is that of a header.
const Size = 512

const (
	nameSize  = 100
	sumOffset = 148
	sumSize   = 8
)

type header [Size]byte

func (h *header) name() []byte { return bytes.TrimRight(h[:nameSize], "\x00") }

// toggleSum turns the digits of a right checksum into zeros, and back.
func (h *header) toggleSum() {
	const evenBytes = 0x00ff00ff00ff00ff
	field := h[sumOffset:][:sumSize]
	var lanes uint64
	for at := 0; at < Size; at += 8 {
		word := binary.LittleEndian.Uint64(h[at:])
		lanes += word&evenBytes + word>>8&evenBytes
	}
	sum := int(lanes&0xffff+lanes>>16&0xffff+lanes>>32&0xffff+lanes>>48) + sumSize*' '
	for _, b := range field {
		sum -= int(b)
	}
	digits := field[:sumSize-1]
	if field[sumSize-1] == ' ' { // then a zero byte comes before that
		digits = field[:sumSize-2]
	}
	for i := len(digits) - 1; i >= 0; i-- {
		digits[i] ^= '0' + byte(sum%8)
		sum /= 8
	}
}

// Shrink appends the short form of raw, which is whole headers.
func Shrink(dst, raw []byte) []byte {
	var names, others format.Fields
	previous, current := &header{}, &header{}
	for ; len(raw) > 0; raw = raw[Size:] {
		*current = header(raw)
		current.toggleSum()
		name := current.name()
		shared := sharedSize(name, previous[:len(name)])
		names = append(append(names, byte(shared), byte(len(name)-shared)), name[shared:]...)
		others = appendChanges(others, current[nameSize:], previous[nameSize:])
		previous, current = current, previous
	}
	all := format.Fields(dst)
	all.Uint(int64(len(names)))
	return append(append(all, names...), others...)
}

// sharedSize returns how many first bytes a and b share. They have the same length.
func sharedSize(a, b []byte) (n int) {
	for n+8 <= len(a) && [8]byte(a[n:]) == [8]byte(b[n:]) {
		n += 8
	}
	for n < len(a) && a[n] == b[n] {
		n++
	}
	return n
}

// appendChanges appends the size of each stretch that differs, the gap before it and its bytes, and then a size of 0.
func appendChanges(f format.Fields, current, previous []byte) format.Fields {
	const shortestGap = 3
	for {
		gap := sharedSize(current, previous)
		if current, previous = current[gap:], previous[gap:]; len(current) == 0 {
			return append(f, 0)
		}
		size := 1
		for at := 1; at < len(current) && at < size+shortestGap; at++ {
			if current[at] != previous[at] {
				size = at + 1
			}
		}
		f.Uint(int64(size))
		f.Uint(int64(gap))
		f.Raw(current[:size])
		current, previous = current[size:], previous[size:]
	}
}

// MostShort returns a size that the short form of so many bytes does not pass.
func MostShort(size int) int { return size + size/16 + binary.MaxVarintLen32 }

var errShort = errors.New("headers: invalid short form")

// Expand fills raw from its short form.
func Expand(raw, short []byte) error {
	others := format.NewParser(short)
	names := format.NewParser(others.Raw(int(others.Uint("a size", int64(len(short))))))
	var h header
	for ; len(raw) >= Size; raw = raw[Size:] {
		shared := int(names.Uint("a size", nameSize))
		rest := h[shared:nameSize]
		clear(rest[copy(rest, names.Raw(int(names.Uint("a size", int64(len(rest)))))):])
		for rest = h[nameSize:]; ; {
			size := int(others.Uint("a size", int64(len(rest))))
			if size == 0 {
				break
			}
			rest = rest[others.Uint("a gap", int64(len(rest)-size)):]
			copy(rest, others.Raw(size))
			rest = rest[size:]
		}
		whole := (*header)(raw)
		*whole = h
		whole.toggleSum()
	}
	if len(raw) > 0 || names.Finish() != nil || others.Finish() != nil {
		return errShort
	}
	return nil
}
