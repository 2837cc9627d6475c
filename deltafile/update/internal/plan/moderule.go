package plan

import (
	"io/fs"

	"rd/deltafile"
	"rd/deltafile/disk"
)

// KnownMode returns permission bits as a mode.
func KnownMode(perm fs.FileMode) disk.Mode { return disk.Mode{Perm: perm, Known: true} }

// A ModeRule decides between the sender's mode for an entry and the receiver's. Only a
// mode that the sender has changed is applied, unless the delta is an archive.
type ModeRule struct {
	// SignedTop is the mode that the file or folder itself was signed with, 0 if that is unknown.
	SignedTop fs.FileMode
	// WantedTop is the mode that the sender asks for it.
	WantedTop disk.Mode

	setsAll     bool
	setsNone    bool
	areKnown    bool // the sender's
	saysNothing bool // of the top, as in rdiff's format
}

// NewModeRule returns the rule for a delta. With keepModes, every entry that is present keeps its mode.
func NewModeRule(delta deltafile.Info, keepModes bool) ModeRule {
	r := ModeRule{
		SignedTop:   delta.OldMode,
		setsAll:     delta.Archive != nil && !keepModes,
		setsNone:    keepModes || delta.Old.ModesInvented || delta.New.ModesInvented,
		areKnown:    !delta.New.ModesInvented,
		saysNothing: delta.ModTime.IsZero() && !keepModes,
	}
	if !delta.ModTime.IsZero() {
		r.WantedTop = r.wanted(delta.Mode)
	}
	return r
}

// wanted returns the mode that the sender asks for, given the one in the delta.
func (r ModeRule) wanted(listed fs.FileMode) disk.Mode {
	return disk.Mode{Perm: listed, Known: r.areKnown}
}

// SetsAny reports whether the mode of an entry that is present can change at all.
func (r ModeRule) SetsAny() bool { return r.setsAll || !r.setsNone }

// leavesAlone reports whether an entry keeps whichever mode it has now.
func (r ModeRule) leavesAlone(signed, wanted fs.FileMode) bool {
	return !r.setsAll && (r.setsNone || signed == wanted)
}

// LeavesTopAlone reports whether the file or folder itself keeps its mode.
func (r ModeRule) LeavesTopAlone() bool {
	return !r.WantedTop.Known || r.leavesAlone(r.SignedTop, r.WantedTop.Perm)
}

// ForNewTop returns the mode of an output that replaces nothing, given the old version's.
func (r ModeRule) ForNewTop(old disk.Mode, hasACL bool) disk.Mode {
	if !old.Known || r.saysNothing || !r.LeavesTopAlone() {
		return r.WantedTop
	}
	return borrowMode(old.Perm, r.WantedTop, hasACL)
}

// borrowMode returns the mode of an old entry for a new one, which will lack its ACL.
func borrowMode(old fs.FileMode, wanted disk.Mode, hasACL bool) disk.Mode {
	const groupAll = 0o070
	var granted fs.FileMode
	if wanted.Known {
		granted = wanted.Perm
	}
	if hasACL { // the group's bits are then a mask
		old &^= groupAll &^ granted
	}
	return KnownMode(old)
}
