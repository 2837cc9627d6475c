package chain

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"slices"

	"rd/deltafile"
	"rd/deltafile/update/internal/file"
	"rd/deltafile/update/internal/folder"
	"rd/deltafile/update/internal/inputs"
	"rd/format"
	"rd/format/sums"
	"rd/sigfile"
)

// A Status is that of package update, which describes it.
type Status struct {
	Unfinished    *Unfinished
	Version       *sigfile.File
	Local         []deltafile.Change
	IsCertain     bool
	Ahead, Behind []Link
}

// An Unfinished update goes from Old to New.
type Unfinished struct{ Old, New sigfile.File }

// NewStatus tells where the named old version stands among some deltas.
func NewStatus(ctx context.Context, in *inputs.Inputs, oldName string, deltas []string) (*Status, error) {
	in.FindsSeal = true
	links, err := readLinks(ctx, in, deltas)
	if err != nil {
		return nil, err
	}
	defer in.Job.Close()
	if err := in.OpenOld(oldName); err != nil {
		return nil, err
	}
	unfinished, err := findUnfinished(ctx, in)
	switch {
	case err != nil:
		return nil, err
	case len(links) == 0:
		return &Status{Unfinished: unfinished}, nil
	case unfinished != nil:
		return statusOfUnfinished(unfinished, links)
	}
	old, err := openOld(ctx, in, oldName, links)
	if err != nil {
		return nil, err
	}
	return statusOfWhole(ctx, old, in.Old.Name(), newVersions(links))
}

func findUnfinished(ctx context.Context, in *inputs.Inputs) (*Unfinished, error) {
	var from, to sums.Digest
	var isUnfinished bool
	var err error
	if in.Old.Info().IsDir() {
		from, to, isUnfinished, err = folder.UnfinishedVersions(in)
	} else {
		from, to, isUnfinished = file.UnfinishedVersions(ctx, in)
	}
	if !isUnfinished || err != nil && !errors.Is(err, fs.ErrPermission) {
		return nil, err
	}
	return &Unfinished{Old: sigfile.File{Size: -1, Digest: from}, New: sigfile.File{Size: -1, Digest: to}}, nil
}

func statusOfUnfinished(unfinished *Unfinished, links []*Link) (*Status, error) {
	status := &Status{Unfinished: unfinished}
	i := slices.IndexFunc(links, func(link *Link) bool {
		return link.Old.Digest == unfinished.Old.Digest && link.New.Digest == unfinished.New.Digest
	})
	if i < 0 {
		return status, nil
	}
	status.Unfinished = &Unfinished{Old: links[i].Old, New: links[i].New}
	v := newVersions(links)
	ahead, err := v.ahead(v.madeBy(links[i]), links[i])
	if err == nil {
		status.Ahead, status.Behind = values(ahead), values(others(links, ahead))
	}
	return status, err
}

func statusOfWhole(ctx context.Context, old oldVersion, oldName string, v *versions) (*Status, error) {
	best, err := findStart(ctx, old, v)
	if err != nil {
		return nil, err
	}
	unknown := format.Blame(oldName, ErrUnknownVersion)
	if best.isPoor() {
		return &Status{}, unknown
	}
	local, err := old.localChanges(ctx, v, best.version)
	if err != nil {
		return nil, err
	}
	status := &Status{Version: new(v.describe(best.version)), Local: local}
	status.IsCertain = !slices.ContainsFunc(local, v.mayExplain)
	if status.isTooFar(best.differences) {
		return &Status{}, unknown
	}
	ahead, err := v.ahead(best.version, nil)
	if err != nil {
		return status, err
	}
	if len(ahead) == 1 && v.madeBy(ahead[0]) == best.version {
		ahead = nil
	}
	status.Ahead, status.Behind = values(ahead), values(others(v.links, ahead))
	return status, nil
}

// isTooFar reports whether a folder with so many differences is too unlike its nearest version to go by that name.
func (s *Status) isTooFar(differences int) bool {
	if differences == 0 { // as with any file that fits, which has no listing
		return false
	}
	entries := len(s.Version.Folder.Entries)
	isEdit := func(change deltafile.Change) bool { return change.Kind == deltafile.Changed && change.Path != "." }
	hasNothing := differences >= entries && !slices.ContainsFunc(s.Local, isEdit)
	return hasNothing || !s.IsCertain && 2*differences > entries
}

// describe returns a version by its label, if any link knows that.
func (v *versions) describe(version int) sigfile.File {
	var known []sigfile.File
	for _, e := range v.Edges {
		if e.To == version {
			known = append(known, v.links[e.Delta].New)
		}
	}
	if from := v.linkFrom(version); from != nil {
		known = append(known, from.Old)
	}
	labelled := slices.IndexFunc(known, func(f sigfile.File) bool { return f.Label != "" })
	return known[max(labelled, 0)]
}

// mayExplain reports whether some link changes the content at the path of a local change.
func (v *versions) mayExplain(change deltafile.Change) bool {
	return change.Path != "." && slices.ContainsFunc(v.links, func(link *Link) bool {
		before, after := link.Old.Folder.Find(change.Path), link.New.Folder.Find(change.Path)
		keepsShape := before == after || before != nil && after != nil && before.Like(after)
		return cmp.Or(change.Path == unplaced, link.changed[change.Path], !keepsShape)
	})
}
