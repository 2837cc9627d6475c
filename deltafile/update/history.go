package update

import (
	"rd/format/tree"
	"rd/sigfile/index"
)

// checkHistory returns an error if what passes for local changes is an update that was skipped. It
// goes back until one witness shows that its update was made, and so all before it.
func (f *oldFolder) checkHistory() error {
	reverted := f.revertedWitnesses()
	for _, update := range f.signed.History {
		var found obstacles
		for _, before := range update.Witnesses {
			_, differs := f.differences[before.Path]
			isExcluded := f.ignored[before.Path] && !f.local[before.Path]
			switch {
			case f.findSigned(before.Path) == nil, isExcluded, reverted[before.Path]:
			case !differs:
				return nil
			case f.local[before.Path]:
				found.add(f.checkWitness(&before, update))
			}
		}
		if len(found) > 0 {
			return found.asError()
		}
	}
	return nil
}

// revertedWitnesses returns those that are signed as they were once before, and so prove nothing.
func (f *oldFolder) revertedWitnesses() map[string]bool {
	reverted := map[string]bool{}
	for _, update := range f.signed.History {
		for _, before := range update.Witnesses {
			signed := f.findSigned(before.Path)
			isComparable := update.Scheme == f.in.delta.Scheme
			if signed != nil && signed.Like(&before) && isComparable && signed.Fingerprint == before.Fingerprint {
				reverted[before.Path] = true
			}
		}
	}
	return reverted
}

// checkWitness returns an error if an entry is as it was before an update.
func (f *oldFolder) checkWitness(before *tree.Entry, update tree.Update) error {
	have := f.findPresent(before.Path)
	wasAbsent := before.Kind == 0
	if wasAbsent != (have == nil) || have != nil && !have.Like(before) {
		return nil
	}
	if before.Size > 0 {
		fingerprint, err := index.Fingerprint(update.Scheme, f.contentOf(have))
		if err != nil || fingerprint != before.Fingerprint {
			return err
		}
	}
	return f.blame(before.Path, ErrNotUpdated)
}
