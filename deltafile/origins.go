package deltafile

import (
	"slices"

	"rd/deltafile/internal/match"
	"rd/format"
	"rd/format/codec"
	"rd/format/segment"
	"rd/format/sums"
	"rd/format/tree"
	"rd/sigfile"
)

// An origin says which old member a member of a new folder equals. It informs
// people and the estimate of space; nothing that is written depends on it.
type origin int64

const (
	noOrigin     origin = iota
	sameAsBefore        // the one with its path
	firstOrigin         // plus the member's number
)

// namesakes returns, for each member of new, the member of old with its path, or -1.
func namesakes(old, new *tree.Listing) []int {
	list, member := make([]int, 0, len(new.Entries)), -1
	for a, b := range tree.Pairs(old, new) {
		namesake := -1
		if a != nil && a.Size > 0 {
			member++
			namesake = member
		}
		if b != nil && b.Size > 0 {
			list = append(list, namesake)
		}
	}
	return list
}

// withFingerprints returns a copy of the signature's listing for a delta.
func withFingerprints(sig *sigfile.Signature) *tree.Listing {
	listing := &tree.Listing{Entries: slices.Clone(sig.Old.Folder.Entries), Excludes: sig.Old.Folder.Excludes}
	files, _ := listing.Members()
	for member, file := range files {
		file.Fingerprint = sig.Index().Fingerprint(member)
	}
	return listing
}

// An originTracer works out origins from the instructions. A member equals an old
// one of its size if it copies all of that one's sums in place and is otherwise zero.
type originTracer struct {
	*match.Job
	origins   []origin
	rewritten int64

	copied, shift int64 // in the current member
	mixed         bool
}

func (t *originTracer) trace(seg *segment.Segment, ops []op) {
	members := seg.Members
	for at, o := range placed(ops) {
		pos := seg.Offset + int64(at)
		for shift, opEnd := o.from-pos, pos+int64(o.size); pos < opEnd; {
			end := min(opEnd, members[0].End)
			if o.kind == copyOp {
				t.mixed = t.mixed || t.copied > 0 && shift != t.shift
				t.copied, t.shift = t.copied+end-pos, shift
			} else if !t.mixed {
				t.mixed = !sums.IsZero(seg.Bytes(pos, int(end-pos)))
			}
			if pos = end; pos == members[0].End {
				t.endMember(members[0])
				members = members[1:]
			}
		}
	}
}

func (t *originTracer) endMember(m segment.Member) {
	namesake, found := t.Namesakes[m.Number], noOrigin
	old, ok := namesake, namesake >= 0
	if t.copied > 0 {
		old, ok = t.Index.MemberAt(m.Start + t.shift)
	}
	if ok && !t.mixed {
		if _, size := t.Index.Member(old); size == m.End-m.Start && (t.copied == size || t.copied == t.Index.NonzeroSize(old)) {
			if found = firstOrigin + origin(old); old == namesake {
				found = sameAsBefore
			}
		}
	}
	if found != sameAsBefore {
		t.rewritten += m.End - m.Start
	}
	t.origins, t.copied, t.mixed = append(t.origins, found), 0, false
}

func (t *originTracer) write(frames *format.FrameWriter, packer *codec.Packer, method codec.Method) error {
	for some := range slices.Chunk(t.origins, 1<<20) {
		var raw, payload format.Fields
		for _, o := range some {
			raw.Uint(int64(o))
		}
		if err := packer.Pack(&payload, method, raw, codec.Hints{Thorough: true}); err != nil {
			return err
		}
		if err := frames.Write(format.OriginsFrame, payload); err != nil {
			return err
		}
	}
	return nil
}

func (d *Delta) parseOrigins(p *format.Parser) error {
	raw := new(codec.Unpacker).Next(p)
	for raw.Len() > 0 && len(d.origins) < d.newMembers {
		d.origins = append(d.origins, origin(raw.Uint("an origin", int64(firstOrigin)+int64(d.oldMembers)-1)))
	}
	p.Fail(raw.Finish())
	return p.Finish()
}
