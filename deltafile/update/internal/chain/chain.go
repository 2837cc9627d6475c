// Package chain plans an update by several deltas. It takes them as a graph of versions, finds out at
// which the old version stands, and foresees the whole route to the latest before anything changes.
package chain

import (
	"cmp"
	"context"
	"slices"

	"rd/deltafile"
	"rd/deltafile/disk"
	"rd/deltafile/update/internal/inputs"
	"rd/format"
)

// A Route is the links to apply, in order, and all the others.
type Route struct {
	Ahead, Behind []Link
	// Resumes says that the first finishes an update, so that the others could not be foreseen.
	Resumes bool
}

// An oldVersion is the file or folder that the links are for.
type oldVersion interface {
	// interrupted returns the link whose update is unfinished, or nil.
	interrupted(ctx context.Context, links []*Link) (*Link, error)
	// fit tells how well it passes for a version.
	fit(ctx context.Context, v *versions, version int) (fit, error)
	// foresee returns what would stand in the way of some links, after the first.
	foresee(ctx context.Context, links []*Link) error
	// localChanges lists how it differs from a version that it fits.
	localChanges(ctx context.Context, v *versions, version int) ([]deltafile.Change, error)
}

// A fit is how well an old version passes for some version.
type fit struct {
	version int
	// differences counts the entries that are not as the version has them.
	differences int
	// matches counts the others.
	matches int
	// lacksAdded says that the folder lacks an entry which a link that leads up to the version adds.
	lacksAdded bool
	// oddities also counts the entries that the version lacks, or has with another mode.
	oddities int
	// lacksEarlier says that a link which leads up to the version is not shown to have been applied.
	lacksEarlier bool
	// later counts the versions that follow from it.
	later int
}

// noFit is more differences than any folder can have.
const noFit = 2 * format.MaxEntries

func (f fit) isPoor() bool { return f.lacksEarlier || f.differences == noFit }

// dwarfs reports whether another version explains little of a folder that is mostly this one.
// Such a version has few differences only because it has few entries, as before a first install.
func (f fit) dwarfs(other fit) bool {
	if f.isPoor() || f.lacksAdded && other.matches > 0 { // files may have been copied by hand, and a link bring the rest
		return false
	}
	return f.matches > f.differences && f.matches > 2*other.matches
}

func compareFits(a, b fit) int {
	rank := map[bool]int{true: 1}
	return cmp.Or(
		cmp.Compare(rank[a.isPoor()], rank[b.isPoor()]),
		cmp.Compare(a.differences, b.differences),
		cmp.Compare(rank[a.lacksAdded], rank[b.lacksAdded]),
		cmp.Compare(a.oddities, b.oddities),
		cmp.Compare(a.later, b.later),
	)
}

// Find returns the route for the named old version and deltas. With a route, any error is what stands in its way.
func Find(ctx context.Context, in *inputs.Inputs, oldName string, deltas []string) (*Route, error) {
	links, err := readLinks(ctx, in, deltas)
	if err != nil {
		return nil, err
	}
	if len(links) == 0 {
		return nil, ErrNoOrder
	}
	defer in.Job.Close()
	if err := in.OpenOld(oldName); err != nil {
		return nil, err
	}
	old, err := openOld(ctx, in, oldName, links)
	if err != nil {
		return nil, err
	}
	v := newVersions(links)
	resumed, err := old.interrupted(ctx, links)
	if err != nil {
		return nil, err
	}
	if resumed != nil {
		ahead, err := v.ahead(v.madeBy(resumed), resumed)
		if err != nil {
			return nil, err
		}
		return &Route{Ahead: values(ahead), Behind: values(others(links, ahead)), Resumes: true}, nil
	}
	start, err := findStart(ctx, old, v)
	if err != nil {
		return nil, err
	}
	ahead, err := v.ahead(start.version, nil)
	if err != nil {
		return nil, err
	}
	return &Route{Ahead: values(ahead), Behind: values(others(links, ahead))}, old.foresee(ctx, ahead)
}

func openOld(ctx context.Context, in *inputs.Inputs, name string, links []*Link) (oldVersion, error) {
	isFolder := in.Old.Info().IsDir()
	for _, link := range links {
		if wantFolder := link.Old.Folder != nil; wantFolder != isFolder {
			return nil, format.Blame(in.Old.Name(), &disk.ShapeError{WantFolder: wantFolder, Carried: link.Name, Kind: format.Delta})
		}
	}
	if isFolder {
		return openFolder(ctx, in, links)
	}
	return openFile(in, name)
}

// findStart returns the version that suits best even if none does, so that the plan of its link tells why.
func findStart(ctx context.Context, old oldVersion, v *versions) (fit, error) {
	var fits []fit
	for version := range v.Versions {
		f, err := old.fit(ctx, v, version)
		if err != nil {
			return fit{}, err
		}
		f.version = version
		f.later = len(slices.DeleteFunc(v.Later(version), func(isLater bool) bool { return !isLater }))
		if f.differences == noFit { // then the earliest is the likeliest to be missed
			f.later = -f.later
		}
		fits = append(fits, f)
	}
	isDwarfed := func(f fit) bool { return slices.ContainsFunc(fits, func(other fit) bool { return other.dwarfs(f) }) }
	return slices.MinFunc(slices.DeleteFunc(slices.Clone(fits), isDwarfed), compareFits), nil
}

// ahead returns the links from a version to the latest, after one that is to come first unless it is nil.
func (v *versions) ahead(start int, first *Link) ([]*Link, error) {
	ends := v.Ends()
	way, _ := v.way(start, ends[0])
	lasts := v.loopsAt(ends[0])
	if len(ends) > 1 || len(lasts) > 1 {
		return nil, v.undecided(start, ends)
	}
	if first != nil {
		way = slices.Insert(way, 0, first)
	}
	if len(lasts) > 0 && first != lasts[0] {
		way = append(way, lasts[0])
	}
	if len(way) == 0 {
		way = append(way, v.linkTo(start))
	}
	return way, nil
}

func others(all, some []*Link) []*Link {
	return slices.DeleteFunc(slices.Clone(all), func(link *Link) bool { return slices.Contains(some, link) })
}
