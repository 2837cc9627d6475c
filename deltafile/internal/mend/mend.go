// Package mend turns old bytes into new ones that differ from them here and there. A
// [Differ] works out the fixes for that, and a [Mender] applies them.
//
// A fix adds to a word of four bytes, since in programs and tables that is what
// changes, and many words change by the same amount.
package mend

import (
	"encoding/binary"
	"errors"

	"rd/deltafile/internal/op"
)

// WordSize is how many bytes a fix covers, unless its instruction ends sooner.
const WordSize = 4

// wordAt reads the word at an offset, with zeros for any bytes past the end.
func wordAt(data []byte, at int) int32 {
	if at+WordSize <= len(data) {
		return int32(binary.LittleEndian.Uint32(data[at:]))
	}
	var word [WordSize]byte
	copy(word[:], data[at:])
	return int32(binary.LittleEndian.Uint32(word[:]))
}

// setWord writes as much of a word as there is room for.
func setWord(data []byte, at int, value int32) {
	if at+WordSize <= len(data) {
		binary.LittleEndian.PutUint32(data[at:], uint32(value))
		return
	}
	var word [WordSize]byte
	binary.LittleEndian.PutUint32(word[:], uint32(value))
	copy(data[at:], word[:])
}

// ErrSpareFixes means that a segment has fixes beyond the bytes of its mends.
var ErrSpareFixes = errors.New("mend: fixes are left over")

// A Mender applies the fixes of one segment after another. The zero value is ready for use.
type Mender struct {
	fixes []op.Fix // not yet applied
	next  int64    // how far the first of them is from the start of the next mend
	moves moveTable
}

// never is further than any mend reaches.
const never = 1 << 40

// Begin starts a segment.
func (m *Mender) Begin(fixes []op.Fix) {
	m.fixes = fixes
	m.next = m.nextGap()
}

func (m *Mender) nextGap() int64 {
	if len(m.fixes) == 0 {
		return never
	}
	return int64(m.fixes[0].Gap)
}

// End returns an error unless all the segment's fixes have been applied.
func (m *Mender) End() error {
	if len(m.fixes) > 0 {
		return ErrSpareFixes
	}
	return nil
}

// Apply corrects what the mends among ops make, where data holds their old bytes.
func (m *Mender) Apply(data []byte, ops []op.Op) {
	m.moves.forget()
	for at, o := range op.Placed(ops) {
		switch o.Kind {
		case op.Mend:
			m.mend(data[at:][:o.Size])
		case op.MendX86, op.MendARM64:
			place := data[at:][:o.Size]
			m.mendCode(place, newPredictor(o.Kind, m.moves.lumpOf(o, at), place))
		}
	}
}

func (m *Mender) mend(data []byte) {
	for m.next < int64(len(data)) {
		m.applyNext(data)
	}
	m.next -= int64(len(data))
}

func (m *Mender) mendCode(data []byte, code predictor) {
	for pos := 0; pos <= len(data); { // a fix may start within a site that ends the mend
		fix := int(min(m.next, int64(len(data))))
		site, ok := code.findSite(data, data, pos, fix)
		if !ok {
			if fix < len(data) {
				m.applyNext(data)
			}
			pos = fix + WordSize
			continue
		}
		old := wordAt(data, site)
		setWord(data, site, code.predict(site, old))
		if site == fix {
			m.applyNext(data)
		}
		code.learn(site, old, wordAt(data, site))
		pos = site + WordSize
	}
	m.next -= int64(len(data))
}

func (m *Mender) applyNext(data []byte) {
	at := int(m.next)
	setWord(data, at, wordAt(data, at)+m.fixes[0].Change)
	m.fixes = m.fixes[1:]
	m.next = int64(min(at+WordSize, len(data))) + m.nextGap()
}
