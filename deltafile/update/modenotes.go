package update

import (
	"io/fs"
	"slices"

	"rd/deltafile"
	"rd/deltafile/disk"
	"rd/format/tree"
)

// modeNotes gathers the changes of mode that the user should hear of.
type modeNotes struct{ lostExec, widened []string }

// add compares the mode that something has with the one that it gets, under the given name.
// Rights that the sender has added to the signed mode are meant, and not worth a note.
func (n *modeNotes) add(name string, signed, before fs.FileMode, after disk.Mode) {
	const othersReadWrite = 0o066
	if !after.Known {
		return
	}
	if before.IsRegular() && before&^after.Perm&ownerExec != 0 {
		n.lostExec = append(n.lostExec, name)
	}
	gained := after.Perm &^ before & othersReadWrite
	if isUnknown := signed == 0; gained&signed != 0 || gained != 0 && isUnknown {
		n.widened = append(n.widened, name)
	}
}

func (n *modeNotes) send(job *disk.Job, output string) {
	slices.Sort(n.lostExec)
	slices.Sort(n.widened)
	if len(n.lostExec) > 0 {
		job.Notify(output, &ExecWarning{Files: slices.Compact(n.lostExec)})
	}
	if len(n.widened) > 0 {
		job.Notify(output, &WidenedWarning{Files: slices.Compact(n.widened)})
	}
}

// noteFileModes compares an output that is a file with the old one, and with what it replaces.
func (in *inputs) noteFileModes(out *disk.Output) {
	existing := out.Existing()
	if existing != nil && !tree.IsFile(existing) || in.opts.Output == disk.Standard || out.Medium().InventsModes {
		return
	}
	var notes modeNotes
	if existing != nil {
		notes.add(out.Name(), in.delta.OldMode, existing.Mode(), out.Mode())
	}
	if old := in.old.Info().Mode(); old.IsRegular() && !in.old.Medium().InventsModes && existing == nil {
		notes.add(out.Name(), in.delta.OldMode, old, out.Mode())
	}
	notes.send(in.job, out.Name())
}

// noteModes is for a folder whose delta has been read, since only that shows what moves.
func (f *oldFolder) noteModes(outputName string) {
	if f.dir.Medium().InventsModes {
		return
	}
	output := tree.Dir{Name: outputName}
	var notes modeNotes
	if !f.rule.leavesTopAlone() {
		notes.add(outputName, f.in.delta.OldMode, fs.ModeDir|f.topMode, f.rule.wantedForTop())
	}
	for path, mode := range f.newModes() {
		notes.add(output.Path(path), f.findSigned(path).Mode, typedMode(f.findPresent(path)), knownMode(mode))
	}
	for _, change := range f.in.delta.Changes() {
		if have := f.findPresent(change.From); change.Kind == deltafile.Moved && have != nil {
			wanted := f.rule.wanted(f.findWanted(change.Path).Mode)
			notes.add(output.Path(change.Path), f.findSigned(change.From).Mode, typedMode(have), wanted)
		}
	}
	notes.send(f.in.job, outputName)
}

// typedMode returns the mode of a file or folder, with the bit that tells which it is.
func typedMode(entry *tree.Entry) fs.FileMode {
	if entry.Kind == tree.Folder {
		return fs.ModeDir | entry.Mode
	}
	return entry.Mode
}
