package chain

import (
	"context"
	"reflect"
	"slices"

	"rd/deltafile"
	"rd/deltafile/disk"
	"rd/deltafile/update/internal/folder"
	"rd/deltafile/update/internal/inputs"
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/problem"
	"rd/format"
)

// A Link is one delta of a chain.
type Link struct {
	Name string
	deltafile.Info

	delta *deltafile.Delta // which has been read to its end
	size  int64
	// These are for a folder.
	change  *plan.Change
	changed map[string]bool // the files whose content it makes or moves
}

func (l *Link) changesContent() bool { return l.Old.Digest != l.New.Digest }

// readLinks keeps one of each delta that is named more than once, as by each of its parts.
func readLinks(ctx context.Context, opts inputs.Options, names []string) (links []*Link, _ error) {
	var errs []error
	for _, name := range names {
		link, err := readLink(ctx, inputs.New(opts), name)
		if err != nil {
			errs = append(errs, err)
			continue
		}
		if !slices.ContainsFunc(links, func(other *Link) bool { return reflect.DeepEqual(other.Info, link.Info) }) {
			links = append(links, link)
		}
	}
	return links, problem.Join(errs...)
}

func readLink(ctx context.Context, in *inputs.Inputs, name string) (*Link, error) {
	if name == disk.Standard {
		return nil, problem.ErrUnnamedLink
	}
	defer in.Job.Close()
	if err := in.OpenDelta(name); err != nil {
		return nil, err
	}
	if err := in.Inspect(ctx); err != nil {
		return nil, in.Carried.Blame(err)
	}
	if in.Delta.Old.Size < 0 {
		return nil, format.Blame(in.Carried.Name, ErrNoOldDigest)
	}
	link := &Link{Name: name, Info: in.Delta.Info, delta: in.Delta, size: in.Carried.BytesRead, changed: in.Delta.ChangedFiles()}
	if link.Old.Folder == nil {
		return link, nil
	}
	change, err := folder.NewChange(in)
	link.change = change
	return link, format.Blame(in.Carried.Name, err)
}
