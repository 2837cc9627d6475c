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
	markedAt int64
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
			switch from, to := max(at, m.Start), min(opEnd, end); ops[0].Kind {
			case op.Repack:
				marks = t.pass(marks, from)
				t.count(t.format, ops[0].Carried()*(to-from)/int64(ops[0].Size))
			case op.Literal:
				marks = t.addLiteral(seg, from, to, marks)
			case op.Zeros:
				marks = t.pass(marks, from)
				t.endStream()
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
		t.markedAt = marks[0].Offset
	}
	return marks
}

func (t *Tally) addLiteral(seg *segment.Segment, from, to int64, marks []container.Mark) []container.Mark {
	const longestStep = 256 << 10 // that one sample speaks for
	// Steps start short, so that the end of a tiny stream shows.
	for step := int64(sampleSize); from < to; step = min(2*step, longestStep) {
		if rest := t.pass(marks, from); len(rest) < len(marks) {
			marks, step = rest, sampleSize
		}
		end := min(to, from+step)
		if len(marks) > 0 {
			end = min(end, marks[0].Offset)
		}
		t.count(t.formatOfLiteral(seg.Bytes(from, int(end-from)), from), end-from)
		from = end
	}
	return marks
}

// formatOfLiteral also forgets the format of a tiny stream. A long one may have stretches that are not compressed.
func (t *Tally) formatOfLiteral(data []byte, offset int64) string {
	const tiny = 8 << 10
	if len(data) < sampleSize {
		return t.format
	}
	switch score := unevenness(data); {
	case score < highestOfNoise:
		return cmp.Or(t.format, Unrecognized)
	case t.format == t.certain:
		return t.format
	case score > lowestOfPlain && offset-t.markedAt < tiny:
		t.endStream()
	}
	return ""
}

func (t *Tally) endStream() {
	if t.format != t.certain {
		t.format = ""
	}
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
