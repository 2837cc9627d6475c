// Package reason finds out why a delta is large: what kind of data its literals are, and where.
package reason

import (
	"cmp"
	"maps"
	"slices"

	"rd/deltafile/internal/op"
	"rd/format/container"
	"rd/format/segment"
)

// A Tally sorts the literals of a new version by their kind. The zero value is ready for use.
type Tally struct {
	kinds map[string]*Kind

	// These are about the current member.
	format   string // as its start or its latest mark tells
	certain  string // the format whose bytes need not look like noise, since the member starts in it
	name     string // in a tar
	literals map[string]int64
}

// A Kind is the literals of one format.
type Kind struct {
	Bytes int64
	// Member has most of them. Its Name is known only in a tar.
	Member int
	Name   string

	mostInOne int64
}

// Add takes the final instructions of the next segment.
func (t *Tally) Add(seg *segment.Segment, ops []op.Op) {
	at := seg.Offset // of ops[0]
	for _, m := range seg.Members {
		share := seg.Share(m)
		if m.Start >= seg.Offset {
			t.format = formatOf(share)
			t.certain = cmp.Or(t.format, containerOf(share))
		}
		marks := seg.MarksIn(m)
		end := min(m.End, seg.End())
		for ; len(ops) > 0 && at < end; ops, at = ops[1:], at+int64(ops[0].Size) {
			opEnd := at + int64(ops[0].Size)
			if from, to := max(at, m.Start), min(opEnd, end); ops[0].Kind == op.Repack {
				marks = t.pass(marks, from)
				t.count(t.format, ops[0].Carried()*(to-from)/int64(ops[0].Size))
			} else if ops[0].Kind == op.Literal {
				marks = t.addLiteral(seg, from, to, marks)
			}
			if opEnd > end {
				break
			}
		}
		t.pass(marks, end)
		if m.End <= seg.End() {
			t.endMember(m.Number, share)
		}
	}
}

// pass returns the marks after an offset, and takes the format of the last before them.
func (t *Tally) pass(marks []container.Mark, offset int64) []container.Mark {
	for ; len(marks) > 0 && marks[0].Offset <= offset; marks = marks[1:] {
		t.format = marks[0].Format
	}
	return marks
}

func (t *Tally) addLiteral(seg *segment.Segment, from, to int64, marks []container.Mark) []container.Mark {
	const longestStep = 256 << 10 // that one sample speaks for
	for from < to {
		marks = t.pass(marks, from)
		end := min(to, from+longestStep)
		if len(marks) > 0 {
			end = min(end, marks[0].Offset)
		}
		data := seg.Bytes(from, int(end-from))
		switch isTelling := len(data) >= sampleSize; {
		case isTelling && isNoise(data):
			t.count(cmp.Or(t.format, Unrecognized), end-from)
		case isTelling && t.format != t.certain:
			t.format = "" // so that stream has ended
			t.count("", end-from)
		default:
			t.count(t.format, end-from)
		}
		from = end
	}
	return marks
}

func (t *Tally) count(format string, literals int64) {
	if t.literals == nil {
		t.literals = map[string]int64{}
		t.kinds = map[string]*Kind{}
	}
	t.literals[format] += literals
}

// endMember is given the member's last bytes, which in a tar may be the header of the next.
func (t *Tally) endMember(number int, last []byte) {
	for format, literals := range t.literals {
		if t.kinds[format] == nil {
			t.kinds[format] = &Kind{}
		}
		kind := t.kinds[format]
		kind.Bytes += literals
		if literals > kind.mostInOne {
			kind.mostInOne, kind.Member, kind.Name = literals, number, t.name
		}
	}
	clear(t.literals)
	t.name = container.TarName(last[max(len(last)-container.TarBlock, 0):])
}

// Largest returns the kind that has most literals. Its format is empty for data that is not compressed.
func (t *Tally) Largest() (format string, largest Kind) {
	for _, name := range slices.Sorted(maps.Keys(t.kinds)) {
		if kind := t.kinds[name]; kind.Bytes > largest.Bytes {
			format, largest = name, *kind
		}
	}
	return format, largest
}
