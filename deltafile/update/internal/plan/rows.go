package plan

import (
	"cmp"
	"iter"

	"rd/deltafile/update/internal/snapshot"
	"rd/format/tree"
)

// A row is what the two versions and the target have at one path. Each may be nil.
type row struct {
	path           string
	signed, wanted *tree.Entry
	present        *snapshot.Entry
}

// keepsShape reports whether the listings show no difference between the two versions.
func (r row) keepsShape() bool { return r.signed != nil && r.wanted != nil && r.signed.Like(r.wanted) }

// rows are the three side by side.
type rows struct {
	signed, wanted *tree.Listing
	target         *snapshot.Snapshot
}

func (t rows) find(path string) row {
	return row{path: path, signed: t.signed.Find(path), wanted: t.wanted.Find(path), present: t.target.Find(path)}
}

// all yields a row for each path, in order.
func (t rows) all() iter.Seq[row] {
	return func(yield func(row) bool) {
		rest := t.target.Entries
		for signed, wanted := range tree.Pairs(t.signed, t.wanted) {
			r := row{path: cmp.Or(signed, wanted).Path, signed: signed, wanted: wanted}
			for ; len(rest) > 0 && tree.Compare(rest[0].Path, r.path) <= 0; rest = rest[1:] {
				if rest[0].Path == r.path {
					r.present = &rest[0]
				} else if !yield(row{path: rest[0].Path, present: &rest[0]}) {
					return
				}
			}
			if !yield(r) {
				return
			}
		}
		for i := range rest {
			if !yield(row{path: rest[i].Path, present: &rest[i]}) {
				return
			}
		}
	}
}
