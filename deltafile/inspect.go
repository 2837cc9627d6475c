package deltafile

import (
	"context"

	"rd/format/tree"
)

// A Report is what only a delta's body tells.
type Report struct {
	// Changes lists, for a folder, the entries that differ. A change of time
	// alone is not listed.
	Changes []Change

	// The literal bytes in each bucket of the new file, whose size is not known
	// at first: when it outgrows them, the buckets double in width.
	buckets     [4096]int64
	width, size int64
}

// A Change is a difference between an old folder and a new one.
type Change struct {
	Kind ChangeKind
	Path string
	From string // the old path of what was moved
}

// ChangeKind is what happened to an entry.
type ChangeKind string

// The kinds of change.
const (
	Added   ChangeKind = "added"
	Changed ChangeKind = "changed"
	Moved   ChangeKind = "moved"
	Deleted ChangeKind = "deleted"
)

// Inspect reads the whole delta and checks all that can be without the old file.
func (d *Delta) Inspect(ctx context.Context) (*Report, error) {
	report := &Report{width: 1}
	err := d.read(ctx, nil, func(r *recipe) error {
		report.add(r)
		return nil
	})
	if err != nil {
		return nil, err
	}
	if report.extend(d.New.Size); d.New.Folder != nil {
		report.Changes = d.changes()
	}
	return report, nil
}

func (r *Report) extend(size int64) {
	for r.size = size; r.width*int64(len(r.buckets)) < size; r.width *= 2 {
		for i, n := range r.buckets {
			r.buckets[i] = 0
			r.buckets[i/2] += n
		}
	}
}

func (r *Report) add(recipe *recipe) {
	r.extend(recipe.offset + int64(recipe.size))
	for at, o := range placed(recipe.ops) {
		pos := recipe.offset + int64(at)
		for end := pos + int64(o.size); o.kind == literalOp && pos < end; {
			next := min(end, (pos/r.width+1)*r.width)
			r.buckets[pos/r.width] += next - pos
			pos = next
		}
	}
}

// Map cuts the new file into up to n about equal stretches, and returns the share
// of each that the delta carries as new data.
func (r *Report) Map(n int) []float64 {
	used := int((r.size + r.width - 1) / r.width)
	shares := make([]float64, min(n, used))
	for i := range shares {
		from, to := i*used/len(shares), (i+1)*used/len(shares)
		var literal int64
		for _, count := range r.buckets[from:to] {
			literal += count
		}
		shares[i] = float64(literal) / float64(min(int64(to)*r.width, r.size)-int64(from)*r.width)
	}
	return shares
}

func (d *Delta) changes() (changes []Change) {
	oldFiles, _ := d.Old.Folder.Members()
	origins, moved := d.origins, map[string]bool{}
	for old, new := range tree.Pairs(d.Old.Folder, d.New.Folder) {
		if new == nil {
			changes = append(changes, Change{Kind: Deleted, Path: old.Path})
			continue
		}
		from := sameAsBefore
		if new.Size > 0 {
			from, origins = origins[0], origins[1:]
		}
		switch {
		case from >= firstOrigin && !moved[oldFiles[from-firstOrigin].Path] && d.New.Folder.Find(oldFiles[from-firstOrigin].Path) == nil:
			source := oldFiles[from-firstOrigin].Path
			changes, moved[source] = append(changes, Change{Moved, new.Path, source}), true
		case old == nil:
			changes = append(changes, Change{Kind: Added, Path: new.Path})
		case from != sameAsBefore || !old.Like(new) || old.Mode != new.Mode:
			changes = append(changes, Change{Kind: Changed, Path: new.Path})
		}
	}
	kept := changes[:0]
	for _, c := range changes {
		if c.Kind != Deleted || !moved[c.Path] {
			kept = append(kept, c)
		}
	}
	return kept
}
