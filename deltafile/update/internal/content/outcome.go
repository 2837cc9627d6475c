package content

import (
	"context"

	"rd/deltafile"
	"rd/deltafile/disk"
	"rd/deltafile/update/internal/problem"
	"rd/deltafile/update/internal/snapshot"
	"rd/format"
	"rd/format/tree"
)

// An Outcome is what an interrupted update would leave if it were finished.
type Outcome struct {
	Dir *disk.Dir
	// Delta must have been read to its end.
	Delta *deltafile.Delta
	// Locate tells where each entry of the new version is now.
	Locate func(entry string) string
}

// CheckWhole returns an error unless the outcome has the new version's digest.
func (o Outcome) CheckWhole(ctx context.Context) error {
	stream, err := o.stream(All)
	if err != nil {
		return err
	}
	if isNew, err := o.Delta.IsNew(ctx, stream); isNew || err != nil {
		return err
	}
	return o.findEdited()
}

// CheckChanges returns an error unless the files that the update changes have their digest.
func (o Outcome) CheckChanges(ctx context.Context) error {
	changed := o.Delta.ChangedFiles()
	stream, err := o.stream(func(listed *tree.Entry) bool { return changed[listed.Path] })
	if err != nil {
		return err
	}
	if hasChanges, err := o.Delta.HasChanges(ctx, stream); hasChanges || err != nil {
		return err
	}
	return format.Blame(o.Dir.Name, &problem.EditedError{})
}

// stream fails if one of the entries that isRead selects is not there.
func (o Outcome) stream(isRead func(*tree.Entry) bool) (*Stream, error) {
	stream := &Stream{dir: o.Dir}
	var differences []error
	for _, listed := range o.Delta.New.Folder.Entries {
		var present *snapshot.Entry
		if isRead(&listed) {
			var err error
			if present, err = snapshot.Describe(o.Dir, o.Locate(listed.Path)); err != nil {
				return nil, err
			}
			if !present.Like(&listed) {
				differences = append(differences, o.edited(&listed, present))
			}
		}
		if listed.Size > 0 {
			stream.add(present, listed.Size)
		}
	}
	return stream, problem.Join(differences...)
}

func (o Outcome) edited(listed *tree.Entry, present *snapshot.Entry) error {
	difference := &problem.DifferenceError{Want: *listed, Found: present.Listed()}
	return format.Blame(o.Dir.Path(listed.Path), &problem.EditedError{Difference: difference, CanKeep: true})
}

// findEdited names the files that the update leaves as they were signed, and that differ now.
func (o Outcome) findEdited() error {
	changed := o.Delta.ChangedFiles()
	var errs []error
	for signed, listed := range tree.Pairs(o.Delta.Old.Folder, o.Delta.New.Folder) {
		if listed == nil || signed == nil || listed.Size == 0 || changed[listed.Path] {
			continue
		}
		present, err := snapshot.Describe(o.Dir, o.Locate(listed.Path))
		if present == nil {
			return err
		}
		isSigned, err := new(Fingerprints).has(o.Dir, present, o.Delta.Scheme, signed.Fingerprint)
		if err != nil {
			return err
		}
		if !isSigned {
			errs = append(errs, o.edited(signed, present))
		}
	}
	if len(errs) == 0 {
		return format.Blame(o.Dir.Name, &problem.EditedError{})
	}
	return problem.Join(errs...)
}
