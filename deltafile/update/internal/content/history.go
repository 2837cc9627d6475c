package content

import (
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/problem"
	"rd/format"
	"rd/format/sums"
	"rd/format/tree"
)

// CheckHistory returns an error if what a plan takes for local changes is an update that was skipped. It
// goes back until one witness shows that its update was made, and so all before it.
func CheckHistory(f Folder, p *plan.Plan) error {
	reverted := revertedWitnesses(f)
	for _, update := range f.Change.Signed.History {
		var errs []error
		for _, before := range update.Witnesses {
			signed := f.Change.Signed.Find(before.Path)
			switch {
			case signed == nil || f.Change.Ignores(signed) || reverted[before.Path]:
			case f.Snapshot.Find(before.Path).Like(signed) && !p.Content.Edited[before.Path]:
				return nil
			case p.Local[before.Path]:
				errs = append(errs, checkWitness(f, &before, update.Scheme))
			}
		}
		if err := problem.Join(errs...); err != nil {
			return err
		}
	}
	return nil
}

// revertedWitnesses returns those that are signed as they were once before, and so prove nothing.
func revertedWitnesses(f Folder) map[string]bool {
	reverted := map[string]bool{}
	for _, update := range f.Change.Signed.History {
		for _, before := range update.Witnesses {
			signed := f.Change.Signed.Find(before.Path)
			if signed != nil && signed.Like(&before) && update.Scheme == f.Scheme && signed.Fingerprint == before.Fingerprint {
				reverted[before.Path] = true
			}
		}
	}
	return reverted
}

// checkWitness returns an error if an entry is as it was before an update.
func checkWitness(f Folder, before *tree.Entry, scheme sums.Scheme) error {
	present := f.Snapshot.Find(before.Path)
	wasAbsent := before.Kind == 0
	if wasAbsent != (present == nil) || present != nil && !present.Like(before) {
		return nil
	}
	if before.Size > 0 {
		isAsBefore, err := f.Fingerprints.has(f.Dir, present, scheme, before.Fingerprint)
		if IsDisturbed(err) {
			return nil
		}
		if !isAsBefore {
			return err
		}
	}
	return format.Blame(f.Dir.Path(before.Path), problem.ErrNotUpdated)
}
