package sift

import (
	"encoding/binary"
	"testing"

	"rd/testdata/packtest"
)

func TestKernelsAgreeWithTheGenericCode(t *testing.T) {
	dice := packtest.NewDice(1)
	data := dice.Echoes(3000, 2, 1, 5)
	l := &Links{Words: make([]uint64, Padding), Places: make([]int32, Padding)}
	for place := 0; place < len(data)-100; place += dice.Between(1, 5) {
		l.Words = append(l.Words, binary.LittleEndian.Uint64(data[place:]))
		l.Places = append(l.Places, int32(place))
	}
	found := 0
	for range 50_000 {
		wanted := data[dice.Below(len(data)-100):]
		start := dice.Between(Padding, len(l.Words))
		q := &Query{Word: binary.LittleEndian.Uint64(wanted), Start: int32(start), End: int32(min(start+dice.Bits(7), len(l.Words)))}
		q.Farthest = l.Places[start-1] + int32(dice.Between(-50, 50))

		enough := dice.Between(1, WordSize)
		link, length := l.Longest(q, enough)
		if wantLink, want := l.longestGeneric(q, enough); length != want || want > 0 && link != wantLink {
			t.Fatalf("%+v: link %d shares %d, want %d and %d", q, link, length, wantLink, want)
		}
		shift := dice.Between(5, 20)
		tail := binary.LittleEndian.Uint32(wanted[shift:])
		if link = l.Next(q, data[shift:], tail); link != l.nextGeneric(q, data[shift:], tail) {
			t.Fatalf("%+v: the next link is not %d", q, link)
		}
		if link >= 0 {
			found++
		}
	}
	if found < 1000 {
		t.Errorf("only %d searches found a link", found)
	}
}
