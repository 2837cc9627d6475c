package index

import (
	"testing"

	"rd/format/sums"
)

func TestConfirmsUsesAllOfALoneSum(t *testing.T) {
	scheme := sums.Scheme{Weak: sums.RabinKarp, Strong: sums.MD4, BlockSize: 10, SumSize: 2}
	kept := scheme.LoneSumSize()
	sum := sums.Sum{1, 2, 3, 4, 5}
	record := append(make([]byte, sums.WeakSize), sum[:kept]...)
	x := New(scheme)
	if err := x.Add(10, record, kept); err != nil {
		t.Fatal(err)
	}
	for i := range kept + 1 {
		other := sum
		other[i]++
		want := i == kept // the first byte that is not kept
		if got := x.Confirms(x.Numbered(0), &other); got != want {
			t.Errorf("with byte %d changed: %v, want %v", i, got, want)
		}
	}
}
