package op

// A Placement is an instruction with its place in a segment or piece.
type Placement struct {
	At int
	Op
}

// End returns the place after the instruction.
func (p Placement) End() int { return p.At + int(p.Size) }

// Overlay returns ops with each of over in place of the bytes that it makes. Those
// are in order, and touch no repacking.
func Overlay(ops []Op, over []Placement) []Op {
	if len(over) == 0 {
		return ops
	}
	result := make([]Op, 0, len(ops)+len(over))
	done := 0
	for at, o := range Placed(ops) {
		for end := at + int(o.Size); done < end; {
			next := o.slice(done-at, end-at)
			if len(over) > 0 && over[0].At == done {
				next = over[0].Op
				over = over[1:]
			} else if len(over) > 0 {
				next.Size = min(next.Size, int32(over[0].At-done))
			}
			result = appendJoined(result, next)
			done += int(next.Size)
		}
	}
	return result
}

// Slice returns the instructions that make only some of the bytes of ops, which have no repacking.
func Slice(ops []Op, start, end int) []Op {
	var result []Op
	for at, o := range Placed(ops) {
		if from, to := max(start-at, 0), min(end-at, int(o.Size)); from < to {
			result = append(result, o.slice(from, to))
		}
	}
	return result
}

// Cut returns ops with a new instruction starting at each of some places. The places are in order, and none is inside a repacking.
func Cut(ops []Op, places []int) []Op {
	if len(places) == 0 {
		return ops
	}
	result := make([]Op, 0, len(ops)+len(places))
	for at, o := range Placed(ops) {
		done := 0
		for ; len(places) > 0 && places[0] < at+int(o.Size); places = places[1:] {
			if cut := places[0] - at; cut > done {
				result = append(result, o.slice(done, cut))
				done = cut
			}
		}
		result = append(result, o.slice(done, int(o.Size)))
	}
	return result
}

// slice returns the instruction that makes only some of o's bytes.
func (o Op) slice(start, end int) Op {
	if o.Kind.IsFound() {
		o.From += int64(start)
	}
	o.Size = int32(end - start)
	return o
}

// appendJoined appends o, as part of the last instruction if it is a copy that continues that.
func appendJoined(ops []Op, o Op) []Op {
	if len(ops) == 0 || o.Kind != Copy {
		return append(ops, o)
	}
	last := &ops[len(ops)-1]
	if last.Kind != Copy || last.From+int64(last.Size) != o.From {
		return append(ops, o)
	}
	last.Size += o.Size
	return ops
}
