package plan

import (
	"cmp"

	"rd/deltafile/disk"
	"rd/deltafile/internal/metadata"
	"rd/deltafile/update/internal/snapshot"
	"rd/format/tree"
)

// A modeChooser gives actions their modes, times and metadata.
type modeChooser struct {
	Input
	// keepsAdded says that the update has been made, so the entries that it added are the user's to change.
	keepsAdded bool
}

// of returns the mode that an entry of the new version ends up with.
func (m modeChooser) of(wanted *tree.Entry) disk.Mode {
	return m.ofRow(row{wanted: wanted, signed: m.Change.Signed.Find(wanted.Path), present: m.Target.Find(wanted.Path)})
}

func (m modeChooser) ofRow(r row) disk.Mode {
	rule := m.Change.Modes
	mode := rule.wanted(r.wanted.Mode)
	switch {
	case rule.setsAll || r.wanted.Kind == tree.Link:
		return mode
	case !r.present.Is(r.wanted.Kind) || m.Target.InventsModes:
		return m.ofCopy(r.wanted)
	case r.signed != nil && r.signed.Kind == r.wanted.Kind:
		if !rule.leavesAlone(r.signed.Mode, r.wanted.Mode) {
			return mode
		}
	case r.wanted.Kind == tree.File && !m.keepsAdded && !rule.setsNone: // it was copied here by hand
		return mode
	}
	return KnownMode(r.present.Mode)
}

// ofCopy returns the mode of an entry that the target lacks. It may have that of the origin's.
func (m modeChooser) ofCopy(wanted *tree.Entry) disk.Mode {
	rule := m.Change.Modes
	mode := rule.wanted(wanted.Mode)
	if m.Origin == nil || m.Origin.InventsModes {
		return mode
	}
	signed := m.Change.Signed.Find(wanted.Path)
	old := m.Origin.Find(wanted.Path)
	if signed == nil || signed.Kind != wanted.Kind || !old.Is(wanted.Kind) || !rule.leavesAlone(signed.Mode, wanted.Mode) {
		return mode
	}
	return borrowMode(old.Mode, mode, old.HasACL)
}

func (m modeChooser) metadataOf(wanted *tree.Entry) *tree.Extra {
	if m.Change.Archive == nil {
		return nil
	}
	return m.Change.Archive.Extras[wanted.Path]
}

// create returns the action that makes an entry in the place of one present, which may be nil.
func (m modeChooser) create(wanted *tree.Entry, present *snapshot.Entry) Action {
	return Action{Op: Make, Wanted: wanted, Present: present, Mode: m.of(wanted), Metadata: m.metadataOf(wanted), SetsTime: true}
}

// adjust returns the action that gives an entry present what it lacks, which may be nothing.
func (m modeChooser) adjust(wanted *tree.Entry, present *snapshot.Entry, mode disk.Mode) Action {
	a := Action{Op: Adjust, Wanted: wanted, Present: present, SetsTime: present.Time != snapshot.TimeOf(wanted.ModTime)}
	wantedMetadata := m.metadataOf(wanted)
	lacksMode := mode.Known && mode.Perm != present.Mode && (!m.Target.InventsModes || wantedMetadata != nil)
	if lacksMode || wantedMetadata != nil && (present.Metadata == nil || !metadata.Satisfies(present.Metadata, wantedMetadata)) {
		a.Mode = mode
		a.Metadata = wantedMetadata
	}
	return a
}

// adjustTop is adjust for the folder itself.
func (m modeChooser) adjustTop() Action {
	present := &m.Target.Top
	wanted := m.Change.top
	wanted.ModTime = cmp.Or(wanted.ModTime, present.Time.Full())
	rule := m.Change.Modes
	var mode disk.Mode
	switch {
	case !rule.LeavesTopAlone():
		mode = rule.WantedTop
	case m.Origin != nil && !rule.setsNone && !m.KeepsTopMode: // neither what the old version has nor what the target has is widened
		const ownerAll = 0o700
		mode = rule.ForNewTop(disk.Mode{Perm: m.Origin.Top.Mode, Known: !m.Origin.InventsModes}, m.Origin.Top.HasACL)
		mode.Perm &= present.Mode | ownerAll
	}
	return m.adjust(&wanted, present, mode)
}
