package plan

import (
	"io/fs"
	"slices"

	"rd/deltafile"
	"rd/deltafile/disk"
	"rd/deltafile/update/internal/snapshot"
	"rd/format/tree"
)

// ModeNotes are the changes of mode that the user should hear of.
type ModeNotes struct {
	LostExec []string // files that lose their x bit
	Widened  []string // entries that a group or others may read or write again
}

// Add compares the mode that something has with the one that it gets. Permissions
// that the sender has added to the signed mode are meant, and not worth a note.
func (n *ModeNotes) Add(name string, signed, before fs.FileMode, after disk.Mode) {
	const ownerExec, othersReadWrite = 0o100, 0o066
	if !after.Known {
		return
	}
	if before.IsRegular() && before&^after.Perm&ownerExec != 0 {
		n.LostExec = append(n.LostExec, name)
	}
	gained := after.Perm &^ before & othersReadWrite
	if isUnknown := signed == 0; gained&signed != 0 || gained != 0 && isUnknown {
		n.Widened = append(n.Widened, name)
	}
}

// ModeNotes returns those of a plan, by the names that dir gives. Only the delta's changes show what moves.
func (p *Plan) ModeNotes(dir tree.Dir, changes []deltafile.Change) (notes ModeNotes) {
	old := p.Target
	if p.Origin != nil {
		old = p.Origin
	}
	if old.InventsModes {
		return notes
	}
	rule := p.Change.Modes
	if !rule.LeavesTopAlone() {
		notes.Add(dir.Name, rule.SignedTop, typedMode(&old.Top), rule.WantedTop)
	}
	movedFrom := map[string]string{}
	for _, change := range changes {
		if change.Kind == deltafile.Moved {
			movedFrom[change.Path] = change.From
		}
	}
	for _, a := range p.Actions {
		if !a.Mode.Known || a.Wanted.Kind == tree.Link {
			continue
		}
		for _, from := range []string{a.Wanted.Path, movedFrom[a.Wanted.Path]} {
			if signed, before := p.Change.Signed.Find(from), old.Find(from); signed != nil && before.Is(a.Wanted.Kind) {
				notes.Add(dir.Path(a.Wanted.Path), signed.Mode, typedMode(before), a.Mode)
			}
		}
	}
	return ModeNotes{LostExec: slices.Compact(notes.LostExec), Widened: slices.Compact(notes.Widened)}
}

// typedMode returns the mode of an entry, with the bit that tells a folder.
func typedMode(entry *snapshot.Entry) fs.FileMode {
	if entry.Kind == tree.Folder {
		return fs.ModeDir | entry.Mode
	}
	return entry.Mode
}
