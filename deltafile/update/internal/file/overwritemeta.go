package file

import (
	"errors"
	"io/fs"
	"time"

	"rd/deltafile/disk"
	"rd/deltafile/internal/journal"
	"rd/deltafile/internal/metadata"
	"rd/deltafile/update/internal/inputs"
	"rd/deltafile/update/internal/plan"
	"rd/format/tree"
)

// fileMetadata is all that an overwritten file has beside its content. It is zero for a device.
type fileMetadata struct {
	perm    fs.FileMode
	extra   *tree.Extra // nil where the file system has no modes
	modTime time.Time   // zero to leave it alone
}

func readFileMetadata(file *disk.Input) (m fileMetadata, err error) {
	if file.IsDevice() {
		return m, nil
	}
	m = fileMetadata{perm: file.Info().Mode().Perm(), modTime: file.Info().ModTime()}
	if !file.Medium().InventsModes {
		m.extra, err = file.Extra()
	}
	return m, err
}

// after returns what a file with this metadata is to have after the update.
func (m fileMetadata) after(in *inputs.Inputs) fileMetadata {
	if in.Old.IsDevice() {
		return m
	}
	m.modTime = in.Delta.ModTime
	if m.extra == nil {
		return m
	}
	if rule := in.Modes(); !rule.LeavesTopAlone() {
		m.perm = rule.WantedTop.Perm
	}
	m.extra = metadata.Without(m.extra, metadata.DescribesContent)
	if sent := in.TopMetadata(); sent != nil {
		m.extra = sent
	}
	return m
}

func (m fileMetadata) giveTo(file *disk.Overwrite) error {
	if m.extra != nil {
		if err := file.SetExtra(m.perm, m.extra); err != nil {
			return err
		}
	}
	if m.modTime.IsZero() {
		return nil
	}
	return file.SetTime(m.modTime)
}

func (t *overwritten) checkMetadata() error {
	if t.in.Old.IsDevice() {
		return nil
	}
	perm := t.wantedMetadata().perm
	var notes plan.ModeNotes
	notes.Add(t.name(), t.in.Delta.OldMode, t.in.Old.Info().Mode(), plan.KnownMode(perm))
	t.in.NoteModes(t.name(), notes)
	return t.file.CheckMetadata(perm, t.in.TopMetadata())
}

func (t *overwritten) changesMetadata() bool {
	after := t.wantedMetadata()
	changesTime := !after.modTime.IsZero() && !after.modTime.Equal(t.before.modTime)
	return changesTime || after.perm != t.before.perm || lacksMetadata(t.in)
}

// wantedMetadata returns what the target is to have in the end. Unless the sender's metadata applies,
// the journal of an earlier run counts: writing may have cleared the file's set-id bits and capabilities.
func (t *overwritten) wantedMetadata(journals ...journal.Found) fileMetadata {
	wanted := t.before.after(t.in)
	if wanted.extra == nil || t.in.TopMetadata() != nil {
		return wanted
	}
	for _, earlier := range journals {
		isAnotherFiles := earlier.Claim == journal.Foreign && !earlier.HasName
		isUnproven := t.in.Trust != nil && !earlier.IsProved
		if earlier.Metadata != nil && earlier.Versions == journalVersions(t.in) && !isAnotherFiles && !isUnproven {
			wanted.perm = earlier.Mode
			wanted.extra = metadata.Without(earlier.Metadata, metadata.DescribesContent)
			break
		}
	}
	return wanted
}

// setMetadata fails unless the target gets its mode. If the user may not give back the rest of the
// file's own metadata, there is only a warning, as for a file that is replaced.
func (t *overwritten) setMetadata(wanted fileMetadata) error {
	err := wanted.giveTo(t.file)
	isRefused := errors.Is(err, fs.ErrPermission) || errors.Is(err, errors.ErrUnsupported) || errors.Is(err, disk.ErrExtraNotKept)
	if !isRefused || t.in.TopMetadata() != nil {
		return err
	}
	if wanted.extra, err = t.presentExtra(); err != nil {
		return err
	}
	if err := wanted.giveTo(t.file); err != nil {
		return err
	}
	t.in.Job.Notify(t.name(), &disk.RightsWarning{Files: []string{t.name()}})
	return nil
}

// presentExtra returns the owner, bits and attributes that the target has now.
func (t *overwritten) presentExtra() (*tree.Extra, error) {
	now, err := t.in.Job.Open(t.in.Output)
	if err != nil {
		return nil, err
	}
	return now.Extra()
}
