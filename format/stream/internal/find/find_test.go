package find

import (
	"slices"
	"testing"

	"rd/testdata/packtest"
)

// nearestOfEachLength tries every distance, and returns the matches of at least some length.
func nearestOfEachLength(data []byte, at, window, nice, shortest int) (matches []Match) {
	for distance := 1; distance <= min(at, window); distance++ {
		if length := Length(data, at, distance, min(at+nice, len(data))); length >= shortest {
			matches = append(matches, Match{Length: int32(length), Distance: int32(distance)})
			shortest = length + 1
		}
	}
	return matches
}

func TestFindersAgreeWithTryingAll(t *testing.T) {
	const window, nice, depth = 1500, 20, 10_000
	data := packtest.NewDice(1).Echoes(50_000, 5, 1, window, window+1)
	tables := &Tables{}
	for _, settings := range []Settings{{Tree: true, Key: 4}, {Key: 4}, {Key: 6}} {
		settings.Nice, settings.Depth = nice, depth
		// The second stream's stamps start so high that they have to be lowered on the way.
		for _, stamp := range []uint32{tables.stamp, 1<<31 - 20_000} {
			tables.stamp = stamp
			finder := New(tables, settings, window, true)
			// The history moves, and there is a gap longer than the window and one shorter.
			for _, s := range [][2]int{{0, 100}, {100, 36_000}, {40_000, 41_000}, {41_500, 49_900}} {
				offset := max(s[0]-window, 0)
				finder.Begin(Stretch{Data: data[offset:], Offset: int64(offset), Start: s[0] - offset, End: s[1] - offset, Recall: window})
				for at := s[0]; at < s[1]; at += 7 {
					finder.Matches(min(at+300, s[1]-1) - offset) // so that each search goes back
					got := slices.DeleteFunc(slices.Clone(finder.Matches(at-offset)), func(m Match) bool { return int(m.Length) < settings.Key })
					if want := nearestOfEachLength(data, at, window, nice, settings.Key); !slices.Equal(got, want) {
						t.Fatalf("%+v, at %d: %v, want %v", settings, at, got, want)
					}
				}
				finder.End()
			}
			if tables.stamp >= 1<<31 {
				t.Errorf("%+v: the stamps were not lowered", settings)
			}
		}
	}
}
