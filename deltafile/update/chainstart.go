package update

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"rd/format"
	"rd/format/tree"
)

// A fit is how well the old version suits a link as the next to apply.
type fit struct {
	link   int
	faults int // that make it another version
	local  map[string]*DifferenceError
	// A folder also passes for a version that has only some of its entries.
	entries int
	// isPremature says that the folder does not show the link before this one.
	isPremature bool
}

func (f fit) isBetter(other fit) bool {
	return cmp.Or(
		cmp.Compare(other.faults, f.faults),
		cmp.Compare(len(other.local), len(f.local)),
		cmp.Compare(f.entries, other.entries),
	) > 0
}

// findStart finds the link that old stands before, or in the middle of. That is the last, if it
// stands after all. It is the one that suits best even if none does, so that its plan tells why.
func findStart(ctx context.Context, old string, route *routes, in *inputs) (best fit, _ error) {
	warn := in.job.Warn
	in.job.Warn = nil // each plan that counts will warn for itself
	defer func() { in.job.Warn = warn }()
	opts := in.opts
	opts.Job = in.job
	opts.Progress = nil

	for i, link := range route.links {
		plan, err := NewPlan(ctx, old, link.Name, &opts)
		if err != nil {
			return fit{}, err
		}
		f := plan.fit(route.links, i)
		plan.Close()
		isPassed := plan.status == current && link.changesContent() && i < len(route.links)-1
		switch {
		case f.faults == 0 && plan.status == interrupted:
			return f, nil
		case f.faults == 0 && isPassed:
			f.faults = 1
		case f.faults == 0 && link.Old.Folder == nil:
			return f, nil
		}
		if i == 0 || f.isBetter(best) && !f.isPremature {
			best = f
		}
	}
	return best, context.Cause(ctx)
}

// fit is that of a plan for one of some links.
func (p *Plan) fit(links []Link, link int) fit {
	f := fit{link: link, local: map[string]*DifferenceError{}}
	for _, obstacle := range p.obstacles {
		if errors.Is(obstacle, format.ErrWrongOld) {
			f.faults++
		}
	}
	folder, isFolder := p.old.(*oldFolder)
	if !isFolder {
		return f
	}
	for path := range folder.local {
		f.local[path] = folder.differences[path] // nil if an update is being resumed
	}
	f.entries = len(folder.signed.Entries)
	if p.status == current {
		f.entries = len(folder.wanted.Entries)
	}
	isPrior := links[link].follows
	isShown := func(prior Link) bool { return isPrior(prior) && folder.shows(prior) }
	showsItself := p.status == current && len(links[link].rewritten) > 0
	f.isPremature = slices.ContainsFunc(links, isPrior) && !slices.ContainsFunc(links, isShown) && !showsItself
	return f
}

// shows reports whether the folder has had a link: something is as that leaves it, and nothing as it finds it.
func (f *oldFolder) shows(link Link) (isShown bool) {
	for before, after := range tree.Pairs(link.Old.Folder, link.New.Folder) {
		switch {
		case after == nil:
			_, err := f.dir.Lstat(before.Path)
			isShown = isShown || err != nil || f.findWanted(before.Path) != nil || !link.touched[before.Path]
		case before != nil && before.Like(after) && !link.rewritten[after.Path]:
		case !f.local[after.Path]:
			isShown = true
		case f.checkWitness(cmp.Or(before, &tree.Entry{Path: after.Path}), tree.Update{Scheme: link.Scheme}) != nil:
			return false
		}
	}
	return isShown
}
