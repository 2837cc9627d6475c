package update

import (
	"io/fs"
	"maps"

	"rd/deltafile/disk"
)

// planModes adds to a stager's late modes those of the entries that stay.
func (t *inPlace) planModes(s *stager) error {
	if s.archive != nil { // which has them all
		return s.giveExtras()
	}
	modes := t.newModes()
	maps.DeleteFunc(modes, func(entry string, _ fs.FileMode) bool { return s.staged[entry] != nil })
	if err := t.settleHardLinks(s, modes); err != nil {
		return err
	}
	// A read-only folder is made writable for the update, and must not stay so.
	for folder := range t.changingFolders(s.staged) {
		have := t.findPresent(folder)
		isReadOnly := have != nil && have.Mode&ownerAll != ownerAll
		if _, isSet := modes[folder]; !isSet && isReadOnly && t.survives(folder) && t.isMine(folder) {
			modes[folder] = have.Mode
		}
	}
	t.settleTopMode(modes)
	maps.Copy(s.lateModes, modes)
	return nil
}

// settleTopMode adds the mode of the folder itself to modes, if that has to be set.
func (t *inPlace) settleTopMode(modes map[string]fs.FileMode) {
	if t.dir.Medium().InventsModes {
		return
	}
	have := t.topMode
	mode := knownMode(have)
	signed := t.in.delta.OldMode
	switch {
	case t.in.opts.KeepModes:
	case t.source != t.oldFolder:
		mode = t.modeOfSlot()
	case !t.rule.leavesTopAlone():
		mode = t.rule.wantedForTop()
	case signed != 0 && have == signed|ownerAll && t.hadWork: // a killed run made it writable
		mode = knownMode(signed)
	}
	if mode.Known && (mode.Perm != have || have&ownerAll != ownerAll && t.isMine(".")) {
		modes["."] = mode.Perm
	}
}

// modeOfSlot returns the mode for the top of a slot. Unless the sender has changed
// it, neither what the old version has nor what the slot has is widened.
func (t *inPlace) modeOfSlot() disk.Mode {
	mode := t.rule.forNewTop()
	if !t.rule.leavesTopAlone() {
		return mode
	}
	if !t.isMine(".") {
		return disk.Mode{}
	}
	mode.Perm &= t.topMode | ownerAll
	return mode
}

func (t *inPlace) isMine(entry string) bool { return t.dir.CheckModeChange(entry) == nil }

// planModesAlone plans for a folder that has the new content already.
func (t *inPlace) planModesAlone() error {
	t.marker.modes = t.newModes()
	t.settleTopMode(t.marker.modes)
	var found obstacles
	for _, entry := range sortedPaths(t.marker.modes) {
		found.add(t.checkModeChange(entry))
	}
	if t.hadWork {
		found.add(t.dir.CheckWritable("."))
	}
	return found.asError()
}
