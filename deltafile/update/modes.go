package update

import (
	"io/fs"

	"rd/deltafile/disk"
	"rd/format/tree"
)

const (
	ownerRead  fs.FileMode = 0o400
	ownerWrite fs.FileMode = 0o200
	ownerExec  fs.FileMode = 0o100
	ownerAll   fs.FileMode = 0o700
	groupAll   fs.FileMode = 0o070
)

func knownMode(perm fs.FileMode) disk.Mode { return disk.Mode{Perm: perm, Known: true} }

// A modeRule decides between the sender's mode for an entry and the receiver's. Only a
// mode that the sender has changed is applied.
type modeRule struct{ in *inputs }

// wanted returns the mode that the sender asks for, given the one in the delta.
func (r modeRule) wanted(listed fs.FileMode) disk.Mode {
	return disk.Mode{Perm: listed, Known: !r.in.delta.New.ModesInvented}
}

// wantedForTop is wanted for the file or folder itself.
func (r modeRule) wantedForTop() disk.Mode {
	if r.in.delta.ModTime.IsZero() {
		return disk.Mode{}
	}
	return r.wanted(r.in.delta.Mode)
}

// leavesAlone reports whether an entry that was signed with one mode keeps whichever it has now.
func (r modeRule) leavesAlone(signed fs.FileMode, wanted disk.Mode) bool {
	if r.in.archive() != nil {
		return false
	}
	return r.in.opts.KeepModes || r.in.delta.Old.ModesInvented || !wanted.Known || signed == wanted.Perm
}

// leavesTopAlone is leavesAlone for the file or folder itself. If its signed mode is
// unknown, that is 0 and differs from any in use.
func (r modeRule) leavesTopAlone() bool { return r.leavesAlone(r.in.delta.OldMode, r.wantedForTop()) }

// forNewTop returns the mode of an output that replaces nothing.
func (r modeRule) forNewTop() disk.Mode {
	old := r.in.old
	wanted := r.wantedForTop()
	hasMode := (tree.IsFile(old.Info()) || old.Info().IsDir()) && !old.Medium().InventsModes
	// Without any mode in the delta, as in rdiff's, the old one's is not even known to be meant.
	saysNothing := r.in.delta.ModTime.IsZero() && !r.in.opts.KeepModes
	if !hasMode || saysNothing || !r.leavesTopAlone() {
		return wanted
	}
	return borrowMode(old.Info().Mode().Perm(), wanted, old.Attributes().HasACL)
}

// borrowMode returns the mode of an old entry for a new one, which will lack its ACL.
func borrowMode(old fs.FileMode, wanted disk.Mode, hasACL func() bool) disk.Mode {
	var granted fs.FileMode
	if wanted.Known {
		granted = wanted.Perm
	}
	if beyond := old & groupAll &^ granted; beyond != 0 && hasACL() { // they are a mask, not the group's
		old &^= beyond
	}
	return knownMode(old)
}

// modeInPlace returns the mode of an entry of the new version, once the folder is updated.
func (f *oldFolder) modeInPlace(entry *tree.Entry) disk.Mode {
	wanted := f.rule.wanted(entry.Mode)
	have := f.presentWithMode(entry)
	if have == nil || f.in.archive() != nil {
		return wanted
	}
	signed := f.findSigned(entry.Path)
	if signed == nil || signed.Kind != entry.Kind || f.rule.leavesAlone(signed.Mode, wanted) {
		return knownMode(have.Mode)
	}
	return wanted
}

// modeElsewhere returns the mode of an entry of the new version in another folder.
func (f *oldFolder) modeElsewhere(entry *tree.Entry) disk.Mode {
	wanted := f.rule.wanted(entry.Mode)
	have := f.presentWithMode(entry)
	signed := f.findSigned(entry.Path)
	if have == nil || signed == nil || signed.Kind != entry.Kind || !f.rule.leavesAlone(signed.Mode, wanted) {
		return wanted
	}
	return borrowMode(have.Mode, wanted, func() bool {
		attributes, err := f.dir.Attributes(entry.Path)
		return err != nil || attributes.HasACL()
	})
}

// presentWithMode returns the entry present with the same path and kind, if its mode means anything.
func (f *oldFolder) presentWithMode(entry *tree.Entry) *tree.Entry {
	have := f.findPresent(entry.Path)
	if have == nil || have.Kind != entry.Kind || entry.Kind == tree.Link || f.dir.Medium().InventsModes {
		return nil
	}
	return have
}

// newModes returns the modes that the update changes, of the entries present.
func (f *oldFolder) newModes() map[string]fs.FileMode {
	modes := map[string]fs.FileMode{}
	for signed, wanted := range tree.Pairs(f.signed, f.wanted) {
		if signed == nil || wanted == nil || f.isLeftAlone(wanted) || signed.Mode == wanted.Mode && f.in.archive() == nil {
			continue
		}
		if have := f.presentWithMode(wanted); have != nil {
			if mode := f.modeInPlace(wanted); mode.Perm != have.Mode {
				modes[wanted.Path] = mode.Perm
			}
		}
	}
	return modes
}
