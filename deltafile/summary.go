package deltafile

import (
	"rd/deltafile/internal/op"
	"rd/format"
	"rd/format/sums"
)

// totals are the bytes that each kind of instruction makes.
type totals struct {
	copied, literal, zeros int64
	repacked               int64 // these also count as copied or literal
}

func (t *totals) add(ops []op.Op) {
	for _, o := range ops {
		switch o.Kind {
		case op.Literal:
			t.literal += int64(o.Size)
		case op.Zeros:
			t.zeros += int64(o.Size)
		case op.Repack:
			carried := o.Carried()
			t.literal += carried
			t.copied += int64(o.Size) - carried
			if !o.Piece.IsVerbatim() {
				t.repacked += int64(o.Size)
			}
		default:
			t.copied += int64(o.Size)
		}
	}
}

// A summary is what is known of the new version once all of it has been seen.
// [Info] explains the fields.
type summary struct {
	size   int64
	digest sums.Digest
	totals
	allocated int64
	rewritten int64
	// changedDigest is that of the changed files of a folder, or else zero.
	changedDigest sums.Digest
	isVersion3    bool
	needs         Needs
}

// A trailer is all that a delta says after its last instruction.
type trailer struct {
	summary summary
	origins []origin // one for each member of a new folder
}

func (s *summary) fields() format.Fields {
	var f format.Fields
	f.Uint(s.size)
	f.Raw(s.digest[:])
	f.Uint(s.copied)
	f.Uint(s.literal)
	f.Uint(s.zeros)
	f.Uint(s.allocated)
	f.Uint(s.rewritten)
	// A field that is zero is left out if it is the last.
	hasChangedDigest := s.isVersion3 || s.changedDigest != sums.Digest{}
	if s.repacked > 0 || hasChangedDigest {
		f.Uint(s.repacked)
	}
	if hasChangedDigest {
		f.Raw(s.changedDigest[:])
	}
	if s.isVersion3 {
		s.needs.appendTo(&f)
	}
	return f
}

// parseSummary reads what [summary.fields] wrote.
func parseSummary(payload []byte) (summary, error) {
	p := format.NewParser(payload)
	var s summary
	s.size = p.Uint("the new size", format.MaxSize)
	s.digest = sums.ParseDigest(p)
	s.copied = p.Uint("a total", s.size)
	s.literal = p.Uint("a total", s.size)
	s.zeros = p.Uint("a total", s.size)
	s.allocated = p.Uint("a total", s.size)
	s.rewritten = p.Uint("a total", s.size)
	if p.Len() > 0 { // version 1 ends here
		s.repacked = p.Uint("a total", s.size)
	}
	if p.Len() > 0 {
		s.changedDigest = sums.ParseDigest(p)
	}
	if p.Len() > 0 { // version 2 ends here
		s.isVersion3 = true
		s.needs = parseNeeds(p)
	}
	return s, p.Err()
}
