package chain

import (
	"cmp"
	"context"
	"slices"

	"rd/deltafile"
	"rd/deltafile/disk"
	"rd/deltafile/update/internal/content"
	"rd/deltafile/update/internal/folder"
	"rd/deltafile/update/internal/foresee"
	"rd/deltafile/update/internal/inputs"
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/problem"
	"rd/deltafile/update/internal/snapshot"
	"rd/deltafile/update/internal/workdir"
	"rd/format/tree"
)

// An oldFolder is an old version that is a folder. One snapshot serves all the links.
type oldFolder struct {
	in           *inputs.Inputs
	dir          *disk.Dir
	work         *workdir.Work
	snapshot     *snapshot.Snapshot
	fingerprints *content.Fingerprints
}

func openFolder(ctx context.Context, in *inputs.Inputs, links []*Link) (_ *oldFolder, err error) {
	f := &oldFolder{in: in}
	if f.dir, err = in.Job.OpenDir(in.Old); err != nil {
		return nil, err
	}
	if f.work, err = workdir.Open(f.dir); err != nil || f.work.Phase() != workdir.Idle {
		return f, err
	}
	opts := snapshot.Options{Threads: in.Threads, WorkFolders: f.work.Folders()}
	opts.Enters = func(entry *snapshot.Entry) bool {
		return slices.ContainsFunc(links, func(link *Link) bool { return link.change.Enters(entry) })
	}
	for _, link := range links {
		opts.Versions = append(opts.Versions, link.change.Wanted, link.change.Signed)
		opts.Metadata = opts.Metadata || link.change.Archive != nil && !f.dir.Medium().InventsModes
	}
	f.snapshot, err = snapshot.Take(ctx, f.dir, opts)
	f.fingerprints = &content.Fingerprints{}
	return f, err
}

func (f *oldFolder) viewOf(link *Link) content.Folder {
	return content.Folder{Dir: f.dir, Snapshot: f.snapshot, Change: link.change, Scheme: link.Scheme, Fingerprints: f.fingerprints}
}

func (f *oldFolder) interrupted(_ context.Context, links []*Link) (*Link, error) {
	if f.work.Phase() == workdir.Idle {
		return nil, nil
	}
	deltas := make([]deltafile.Info, len(links))
	for i, link := range links {
		deltas[i] = link.Info
	}
	i, err := folder.FindUnfinished(f.dir, f.work, deltas, f.in.KeepModes)
	if err != nil {
		return nil, err
	}
	return links[i], nil
}

// A reading is how the folder compares with one version.
type reading struct {
	listing *tree.Listing
	// differing has the entries of the version that the folder lacks, or has otherwise.
	differing map[string]bool
}

// read compares the folder with the old version of a link or, failing one, with the new version of another.
func (f *oldFolder) read(ctx context.Context, from, to *Link) (_ *reading, err error) {
	view := f.viewOf(cmp.Or(from, to))
	r := &reading{listing: view.Change.Signed, differing: map[string]bool{}}
	if from == nil {
		r.listing = view.Change.Listed
		if hasAll, err := content.HasChanges(ctx, view, to.delta); !hasAll {
			return nil, err
		}
	}
	edits, err := content.FindEdits(ctx, view, f.in.Threads)
	for listed, present := range f.snapshot.Against(r.listing) {
		isEdited := edits.Paths[listed.Path] && (from != nil || !to.changed[listed.Path])
		if (isEdited || !present.Like(listed)) && !view.Change.Ignores(listed) {
			r.differing[listed.Path] = true
		}
	}
	return r, err
}

func (f *oldFolder) fit(ctx context.Context, v *versions, version int) (fit, error) {
	from, to := v.linkFrom(version), v.linkTo(version)
	r, err := f.read(ctx, from, to)
	if r == nil || err != nil {
		return fit{differences: noFit}, err
	}
	result := fit{differences: len(r.differing)}
	for _, link := range v.before(version) {
		e := evidence{folder: f.viewOf(link), link: link, now: r, side: v.sides[version], isLast: v.madeBy(link) == version}
		e.isMadeUpFor = !f.in.KeepModes && v.goesOnByArchive(version)
		isShown, err := e.isShown()
		if !isShown {
			result.lacksEarlier = true
			return result, err
		}
	}
	return result, nil
}

// foresee plans each link on the snapshot that the one before leaves.
func (f *oldFolder) foresee(ctx context.Context, links []*Link) error {
	if len(links) < 2 {
		return nil
	}
	view := f.viewOf(links[0])
	edits, err := content.FindEdits(ctx, view, f.in.Threads)
	if err != nil {
		return err
	}
	known := plan.Content{Edited: edits.Paths, Sources: view.LikelySources(links[0].changed, edits)}
	p := plan.New(plan.Input{Target: f.snapshot, Change: links[0].change, Content: known, KeepLocal: f.in.KeepLocal})
	for _, link := range links[1:] {
		if len(p.Conflicts) > 0 { // of the first link, which are for its own plan to tell
			return nil
		}
		p = p.Next(link.change, link.changed)
		err := problem.Join(edits.Explain(p, f.dir.Dir), content.BlameReads(p, link.delta.ReadFiles(), f.dir.Dir), foresee.InPlace(p, f.dir))
		if err != nil {
			return err
		}
	}
	return nil
}
