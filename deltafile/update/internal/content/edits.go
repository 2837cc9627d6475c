package content

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"maps"
	"sync"

	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/problem"
	"rd/deltafile/update/internal/snapshot"
	"rd/format"
	"rd/format/pipeline"
	"rd/format/tree"
)

// Edits are the files that look as signed, and are not.
type Edits struct {
	Paths map[string]bool
	// Unreadable has the refusal for each of them that this user may not read.
	Unreadable map[string]error
}

// FindEdits compares each file with its fingerprint.
func FindEdits(ctx context.Context, f Folder, threads int) (Edits, error) {
	type pair struct {
		signed  *tree.Entry
		present *snapshot.Entry
	}
	var pairs []pair
	for signed, present := range f.Snapshot.Against(f.Change.Signed) {
		if signed.Size > 0 && present.Like(signed) && !f.Change.Ignores(signed) {
			pairs = append(pairs, pair{signed, present})
		}
	}
	edits := Edits{Paths: map[string]bool{}, Unreadable: map[string]error{}}
	var mu sync.Mutex
	err := pipeline.Each(threads, pairs, func(p *pair) error {
		isSigned, err := f.Fingerprints.has(f.Dir, p.present, f.Scheme, p.signed.Fingerprint)
		if isSigned {
			return context.Cause(ctx)
		}
		if err != nil && !IsDisturbed(err) {
			return err
		}
		mu.Lock()
		defer mu.Unlock()
		edits.Paths[p.signed.Path] = true
		if errors.Is(err, fs.ErrPermission) {
			edits.Unreadable[p.signed.Path] = err
		}
		return nil
	})
	return edits, err
}

// With returns the paths of the edits, and some more.
func (e Edits) With(more map[string]bool) map[string]bool {
	all := map[string]bool{}
	maps.Copy(all, more)
	maps.Copy(all, e.Paths)
	return all
}

// Explain returns the conflicts of a plan as one error. It does not say of a file that could not be read that it differs.
func (e Edits) Explain(p *plan.Plan, dir tree.Dir) error {
	errs := make([]error, len(p.Conflicts))
	for i, conflict := range p.Conflicts {
		errs[i] = cmp.Or(e.Unreadable[conflict.Path], format.Blame(dir.Path(conflict.Path), conflict.Err))
	}
	return problem.Join(errs...)
}

// Differences names every signed entry that a folder with these edits does not have.
func (e Edits) Differences(f Folder) error {
	var errs []error
	for _, entry := range snapshot.SortedPaths(f.DifferingFromOld(e)) {
		difference := &problem.DifferenceError{Want: *f.Change.Signed.Find(entry), Found: f.Snapshot.Find(entry).Listed()}
		errs = append(errs, cmp.Or(e.Unreadable[entry], format.Blame(f.Dir.Path(entry), difference)))
	}
	return problem.Join(errs...)
}

// BlameReads names the files with local changes among some that an update reads.
func BlameReads(p *plan.Plan, read map[string]bool, dir tree.Dir) error {
	var errs []error
	for _, file := range snapshot.SortedPaths(p.Local) {
		if difference := *p.Differences[file]; read[file] {
			difference.Outlook = problem.MayConflict
			errs = append(errs, format.Blame(dir.Path(file), &difference))
		}
	}
	return problem.Join(errs...)
}
