package chain

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"reflect"
	"slices"

	"rd/deltafile"
	"rd/deltafile/disk"
	"rd/deltafile/seal"
	"rd/deltafile/update/internal/folder"
	"rd/deltafile/update/internal/inputs"
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/problem"
	"rd/format"
	"rd/format/parts"
)

// A Link is one delta of a chain.
type Link struct {
	Name string
	deltafile.Info
	Seal *seal.Seal

	delta *deltafile.Delta // which has been read to its end
	size  int64
	// These are for a folder.
	change  *plan.Change
	changed map[string]bool // the files whose content it makes or moves
}

func (l *Link) changesContent() bool { return l.Old.Digest != l.New.Digest }

// readLinks passes over the files that are no deltas. It keeps one of each delta that is named more than once.
func readLinks(ctx context.Context, in *inputs.Inputs, names []string) (links []*Link, _ error) {
	failures := make([]error, len(names))
	readSets := map[parts.Set]bool{}
	for i, name := range names {
		own := inputs.New(in.Options)
		own.FindsSeal = in.FindsSeal
		var link *Link
		link, failures[i] = readLink(ctx, own, name, readSets)
		if link != nil && !slices.ContainsFunc(links, func(other *Link) bool { return reflect.DeepEqual(other.Info, link.Info) }) {
			links = append(links, link)
		}
	}
	for i, name := range names {
		if failures[i] != nil && isStranger(name, failures[i]) {
			failures[i] = passOver(in, name, failures[i], links)
		}
	}
	if err := problem.Join(failures...); err != nil || len(links) > 0 || len(names) == 0 {
		return links, err
	}
	return nil, ErrNoDelta
}

// passOver takes note of a file that did not open as a delta, or returns an error if it may be one all the same.
func passOver(in *inputs.Inputs, name string, failure error, sound []*Link) error {
	var warning problem.StrangerWarning
	kind, isOtherKind := errors.AsType[*format.KindError](failure)
	switch isRuined := mayBeRuined(name, failure, sound); {
	case isRuined && isOtherKind:
		return format.Blame(name, errRuined)
	case isRuined:
		return failure
	case isOtherKind:
		warning.Kind = kind.Found
	}
	in.Notify(name, &warning)
	return nil
}

// readLink returns nil for a part of a set that has been read.
func readLink(ctx context.Context, in *inputs.Inputs, name string, readSets map[parts.Set]bool) (*Link, error) {
	if info, err := os.Stat(name); name == disk.Standard || err == nil && info.Mode()&fs.ModeNamedPipe != 0 {
		return nil, problem.ErrUnnamedLink
	}
	defer in.Job.Close()
	if err := in.OpenCarried(name); err != nil {
		return nil, err
	}
	if set := in.Carried.Parts; set != nil {
		if readSets[*set] {
			return nil, nil
		}
		readSets[*set] = true
	}
	if err := in.ReadHeader(ctx); err != nil {
		return nil, err
	}
	if err := in.Inspect(ctx); err != nil {
		return nil, in.Carried.Blame(err)
	}
	if in.Delta.Old.Size < 0 {
		return nil, format.Blame(in.Carried.Name, ErrNoOldDigest)
	}
	link := &Link{Name: name, Info: in.Delta.Info, Seal: in.Seal(), delta: in.Delta, changed: in.Delta.ChangedFiles()}
	link.size, _ = in.Counts()
	if link.Old.Folder == nil {
		return link, nil
	}
	change, err := folder.NewChange(in)
	link.change = change
	return link, format.Blame(in.Carried.Name, err)
}
