package container

import (
	"bytes"
	"testing"
)

func TestFalseStartsAreTriedOnlyAsTheInputPaysForThem(t *testing.T) {
	input := bytes.Repeat([]byte("\x78\x9c\x03\x02"), 1<<18) // each is a fixed block that starts with a match
	var s searcher
	if _, found := s.next(input, 0, true); found {
		t.Fatal("a false start has passed")
	}
	if most := int64(len(input) + mostOwed + probeCost); s.paidUntil > most || s.paidUntil < int64(len(input)) {
		t.Errorf("the attempts have cost %d bytes, of at most %d", s.paidUntil, most)
	}
}
