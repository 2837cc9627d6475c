package chain

import (
	"io/fs"
	"reflect"
	"slices"

	"rd/deltafile/update/internal/route"
	"rd/format/sums"
	"rd/format/tree"
)

// A side is what a delta tells of its old or its new version. Times do not count.
type side struct {
	digest  sums.Digest
	listing *tree.Listing // nil for a file
	mode    fs.FileMode   // of the file or folder itself
	// hasModes is false if the modes were invented. Even if it is set, a mode of 0 is unknown.
	hasModes bool
	hasNodes bool
	archive  *tree.Archive // nil for an old side, since a signature has no owners
}

func (l *Link) oldSide() side {
	return side{digest: l.Old.Digest, listing: l.Old.Folder, mode: l.OldMode, hasModes: !l.Old.ModesInvented, hasNodes: l.Archive != nil}
}

func (l *Link) newSide() side {
	return side{digest: l.New.Digest, listing: l.New.Folder, mode: l.Mode, hasModes: !l.New.ModesInvented, hasNodes: l.Archive != nil, archive: l.Archive}
}

// mayBe reports whether nothing that both sides know tells them apart.
func (s side) mayBe(other side) bool {
	agree := func(a, b fs.FileMode) bool { return a == b || a == 0 || b == 0 || !s.hasModes || !other.hasModes }
	if s.digest != other.digest || !agree(s.mode, other.mode) {
		return false
	}
	if s.listing == nil || other.listing == nil {
		return s.listing == other.listing
	}
	areSame := func(a, b tree.Entry) bool { return a.Path == b.Path && a.Like(&b) && agree(a.Mode, b.Mode) }
	return slices.EqualFunc(s.listing.Entries, other.listing.Entries, areSame) &&
		(!s.hasNodes || !other.hasNodes || slices.EqualFunc(s.listing.Nodes, other.listing.Nodes, areSame))
}

func (s side) is(other side) bool {
	return s.mayBe(other) && reflect.DeepEqual(s.archive, other.archive)
}

// versions are the graph of some links.
type versions struct {
	route.Graph
	links []*Link
	sides []side // one for each version
	// makes has the version that each link makes. Those that no link makes are numbered after them.
	makes []int
	made  int
}

func newVersions(links []*Link) *versions {
	v := &versions{links: links}
	for _, link := range links {
		v.makes = append(v.makes, v.number(link.newSide()))
	}
	v.made = v.Versions
	// Those that keep the content come first, since they tell the order of versions that look the same.
	for _, changesContent := range []bool{false, true} {
		for i, link := range links {
			if link.changesContent() != changesContent {
				continue
			}
			for _, from := range v.startsOf(i) {
				v.Edges = append(v.Edges, route.Edge{From: from, To: v.makes[i], Delta: i, Cost: max(link.size, 1)})
			}
		}
	}
	v.joinSigned()
	return v
}

// number returns that of the version which a side is, and adds one if there is none.
func (v *versions) number(s side) int {
	if known := slices.IndexFunc(v.sides, s.is); known >= 0 {
		return known
	}
	v.sides = append(v.sides, s)
	v.Versions++
	return v.Versions - 1
}

// startsOf returns the versions that a link may be applied to.
func (v *versions) startsOf(i int) (starts []int) {
	link := v.links[i]
	for other, version := range v.makes {
		if other != i && link.oldSide().mayBe(v.sides[version]) && !link.precedes(v.links[other]) && !slices.Contains(starts, version) {
			starts = append(starts, version)
		}
	}
	if len(starts) == 0 {
		return []int{v.number(link.oldSide())}
	}
	if labelled := slices.DeleteFunc(slices.Clone(starts), func(start int) bool { return !v.hasLabel(start, link.Old.Label) }); len(labelled) > 0 {
		return labelled
	}
	if link.Archive != nil || !link.changesContent() {
		return starts
	}
	// Only an archive makes up for a change of metadata that was passed over.
	isPassed := func(start int) bool {
		return slices.ContainsFunc(starts, func(other int) bool { return v.Later(start)[other] && !v.Later(other)[start] })
	}
	return slices.DeleteFunc(slices.Clone(starts), isPassed)
}

// precedes reports whether labels show that another link comes next, where the versions differ only in what a signature lacks.
func (l *Link) precedes(other *Link) bool {
	return !l.changesContent() && l.New.Label != "" && other.Old.Label == l.New.Label && other.New.Label != l.Old.Label
}

// hasLabel reports whether some link gives a version a label, which may be empty.
func (v *versions) hasLabel(version int, label string) bool {
	return label != "" && slices.ContainsFunc(v.links, func(link *Link) bool { return link.New.Label == label && v.madeBy(link) == version })
}

// joinSigned lets a link whose signature has a receiver's own modes start at the version which that receiver ran.
func (v *versions) joinSigned() {
	var joins []route.Edge
	for _, e := range v.Edges {
		isLater := v.Later(e.From)
		for made := 0; made < v.made && e.From >= v.made; made++ {
			if !isLater[made] && v.links[e.Delta].mendsModesOf(v.sides[made]) {
				joins = append(joins, route.Edge{From: made, To: e.To, Delta: e.Delta, Cost: e.Cost})
			}
		}
	}
	v.Edges = append(v.Edges, joins...)
}

// mendsModesOf reports whether a link's old side is another but for modes and added nodes, and keeps none of those. If
// it kept any, that would be the sender's, and a delta that changes only metadata would be missing.
func (l *Link) mendsModesOf(other side) bool {
	signed := l.oldSide()
	keepsOwn := func(before, after, others fs.FileMode) bool {
		return before != 0 && before != others && before == after
	}
	if signed.digest != other.digest || keepsOwn(l.OldMode, l.Mode, other.mode) {
		return false
	}
	if signed.listing == nil || other.listing == nil {
		return signed.listing == other.listing
	}
	signedAll, othersAll := signed.listing, other.listing
	if signed.hasNodes && other.hasNodes {
		signedAll, othersAll = signedAll.WithNodes(signedAll.Nodes), othersAll.WithNodes(othersAll.Nodes)
	}
	for before, others := range tree.Pairs(signedAll, othersAll) {
		if before == nil { // the link would not know to remove that node
			return false
		}
		after := l.change.Wanted.Find(before.Path)
		if after != nil && (others == nil || keepsOwn(before.Mode, after.Mode, others.Mode)) {
			return false
		}
	}
	return true
}

func (v *versions) madeBy(link *Link) int { return v.makes[slices.Index(v.links, link)] }

// linkFrom returns a link that needs a version, or nil.
func (v *versions) linkFrom(version int) *Link {
	for _, e := range v.Edges {
		if e.From == version {
			return v.links[e.Delta]
		}
	}
	return nil
}

// goesOnByArchive reports whether the next link to be applied at a version is sure to be an archive.
// At the latest version, that is the one which makes it.
func (v *versions) goesOnByArchive(version int) bool {
	if v.linkFrom(version) == nil {
		return v.linkTo(version).Archive != nil
	}
	return !slices.ContainsFunc(v.Edges, func(e route.Edge) bool {
		return e.From == version && v.links[e.Delta].Archive == nil
	})
}

// linkTo returns the smallest link that makes a version, or nil. That one can tell the most files apart.
func (v *versions) linkTo(version int) (smallest *Link) {
	for i, link := range v.links {
		if v.makes[i] == version && (smallest == nil || link.size < smallest.size) {
			smallest = link
		}
	}
	return smallest
}

// before returns the links that lead up to a version, and cannot come after it.
func (v *versions) before(version int) (links []*Link) {
	isLater := v.Later(version)
	for i, link := range v.links {
		comesAfter := func(e route.Edge) bool { return e.Delta == i && isLater[e.From] }
		if v.Later(v.makes[i])[version] && !slices.ContainsFunc(v.Edges, comesAfter) {
			links = append(links, link)
		}
	}
	return links
}

// loopsAt returns the links that change nothing of a version but its times.
func (v *versions) loopsAt(version int) (links []*Link) {
	for _, e := range v.Edges {
		if e.From == version && e.To == version {
			links = append(links, v.links[e.Delta])
		}
	}
	return links
}

// way returns the links of the cheapest route between two versions, and whether there is any.
func (v *versions) way(from, to int) (links []*Link, ok bool) {
	edges, ok := v.Cheapest(from, to)
	for _, e := range edges {
		links = append(links, v.links[e.Delta])
	}
	return links, ok
}
