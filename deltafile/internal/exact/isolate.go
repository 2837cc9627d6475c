package exact

import (
	"rd/deltafile/internal/op"
	"rd/format/segment"
)

// One instruction may make a changed file and its unchanged neighbours. An edit of a neighbour could
// then spoil the changed file in two ways, though no byte is copied from one to the other. This file
// rules both out by cutting instructions in two.

// placesIn returns where in seg a copy or mend with the given place makes unchanged files from unchanged files.
func (u *Unchanged) placesIn(seg *segment.Segment, o op.Op, at int) (places segment.Spans) {
	for r := range u.readsOf(o, at) {
		if !u.isDependency(r, seg) && u.has(r.file) {
			places = places.Add(int64(r.at), int64(r.at+r.size))
		}
	}
	return places
}

// cutsInCode returns the cuts that keep unchanged files out of mends of machine code. Such a
// mend predicts addresses from all the bytes before.
func (u *Unchanged) cutsInCode(seg *segment.Segment, ops []op.Op) (cuts []int) {
	for at, o := range op.Placed(ops) {
		if !o.Kind.MendsCode() {
			continue
		}
		for _, place := range u.placesIn(seg, o, at) {
			cuts = append(cuts, int(place.Start), int(place.End))
		}
	}
	return cuts
}

// cutsForDictionary returns the cuts that keep unchanged files out of the dictionary. That has the ends of
// copies which touch a long literal, so a cut shortens the copy or, if none of it may stay, the literal.
func (u *Unchanged) cutsForDictionary(seg *segment.Segment, ops []op.Op) (cuts []int) {
	end := 0
	for i, o := range ops {
		start := end
		end += int(o.Size)
		if o.Kind != op.Copy {
			continue
		}
		head, tail := o, o
		head.Size = min(op.DictionaryReach(ops, i-1), o.Size)
		tail.Size = min(op.DictionaryReach(ops, i+1), o.Size)
		tail.From += int64(o.Size - tail.Size)
		if places := u.placesIn(seg, head, start); len(places) > 0 {
			cut := int(places[0].Start)
			if cut == start {
				cut--
			}
			cuts = append(cuts, cut)
		}
		if places := u.placesIn(seg, tail, end-int(tail.Size)); len(places) > 0 {
			cut := int(places[len(places)-1].End)
			if cut == end {
				cut++
			}
			cuts = append(cuts, cut)
		}
	}
	return cuts
}
