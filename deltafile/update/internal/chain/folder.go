package chain

import (
	"cmp"
	"context"
	"maps"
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
	"rd/format"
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
	folder  content.Folder
	listing *tree.Listing
	// differing has the entries of the version that the folder lacks, or has otherwise.
	differing map[string]bool
}

// unplaced stands for a file that only a digest of several shows to differ.
const unplaced = ""

// read compares the folder with the old version of a link or, failing one, with the new version of
// another. It returns nil if the folder has not had that other.
func (f *oldFolder) read(ctx context.Context, from, to *Link) (*reading, error) {
	view := f.viewOf(cmp.Or(from, to))
	edits, err := content.FindEdits(ctx, view, f.in.Threads)
	if err != nil {
		return nil, err
	}
	if from != nil {
		return &reading{folder: view, listing: view.Change.Signed, differing: view.DifferingFromOld(edits)}, nil
	}
	r := &reading{folder: view, listing: view.Change.Listed, differing: view.DifferingFromNew(to.changed, edits)}
	hasAll, err := content.HasChanges(ctx, view, to.delta)
	if err != nil || !hasAll && !view.SeemsUpdated(to.changed, edits) {
		return nil, err
	}
	if hasAll { // which outweighs a fingerprint that agrees by chance
		maps.DeleteFunc(r.differing, func(entry string, _ bool) bool { return to.changed[entry] })
	} else if len(r.differing) == 0 {
		r.differing[unplaced] = true
	}
	return r, nil
}

func (f *oldFolder) localChanges(ctx context.Context, v *versions, version int) ([]deltafile.Change, error) {
	from, to := v.linkFrom(version), v.linkTo(version)
	r, err := f.read(ctx, from, to)
	if r == nil {
		return nil, cmp.Or(err, format.Blame(f.dir.Name, format.ErrChanged))
	}
	err = r.verify(ctx, from, to)
	return r.listChanges(v.sides[version], f.in.KeepModes), err
}

func (f *oldFolder) fit(ctx context.Context, v *versions, version int) (fit, error) {
	from, to := v.linkFrom(version), v.linkTo(version)
	r, err := f.read(ctx, from, to)
	if r == nil || err != nil {
		return fit{differences: noFit}, err
	}
	result := fit{differences: len(r.differing), oddities: len(r.listChanges(v.sides[version], f.in.KeepModes))}
	result.matches = max(len(r.listing.Entries)-result.differences, 0)
	for _, link := range v.before(version) {
		e := evidence{folder: f.viewOf(link), link: link, now: r, side: v.sides[version], isLast: v.madeBy(link) == version}
		e.isMadeUpFor = !f.in.KeepModes && v.goesOnByArchive(version)
		signs, err := e.signs()
		if err != nil || !e.isShown(signs) {
			result.lacksEarlier = true
			return result, err
		}
		result.lacksAdded = result.lacksAdded || signs[lacking]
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
