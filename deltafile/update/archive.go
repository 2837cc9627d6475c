package update

import (
	"errors"
	"io/fs"
	"slices"

	"rd/deltafile/disk"
	"rd/format"
	"rd/format/tree"
)

// With an archive, every entry gets just the owner, mode, attributes and names that the sender's has.

// archive returns that of the delta, or nil if there is none to apply.
func (in *inputs) archive() *tree.Archive {
	if in.opts.KeepModes {
		return nil
	}
	return in.delta.Archive
}

// topExtra returns that of the new file or folder itself, or nil.
func (in *inputs) topExtra() *tree.Extra {
	if in.archive() == nil {
		return nil
	}
	return in.archive().Extras["."]
}

// lacksTopExtra reports whether there is one, and the old version does not have it.
func (in *inputs) lacksTopExtra() bool {
	return in.topExtra() != nil && !in.old.IsDevice() && !in.old.HasExtra(in.topExtra())
}

// wantedListing returns the new version, with the nodes that are to be made.
func (in *inputs) wantedListing() *tree.Listing {
	listing := in.delta.New.Folder
	if in.archive() == nil {
		return listing
	}
	return listing.WithNodes(listing.Nodes)
}

// withKnownNodes returns a signed listing with the nodes present that either version has. The
// update may remove or replace those. One that is missing is no reason to stop.
func (f *oldFolder) withKnownNodes(signed *tree.Listing) *tree.Listing {
	if f.in.delta.Archive == nil {
		return signed
	}
	known := map[string]tree.Entry{}
	for _, node := range slices.Concat(f.in.delta.New.Folder.Nodes, signed.Nodes) {
		if have := f.findPresent(node.Path); have != nil && have.Like(&node) && signed.Find(node.Path) == nil {
			known[node.Path] = node
		}
	}
	if f.in.archive() == nil { // then none is made, so those that are to stay must be left
		for _, node := range f.in.delta.New.Folder.Nodes {
			delete(known, node.Path)
		}
	}
	var nodes []tree.Entry
	for _, path := range sortedPaths(known) {
		nodes = append(nodes, known[path])
	}
	return signed.WithNodes(nodes)
}

// hasRights reports whether an entry present has the mode and the extra that another is to have.
func (f *oldFolder) hasRights(have, wanted *tree.Entry) bool {
	return have != nil && have.Mode == wanted.Mode && f.dir.HasExtra(have.Path, f.in.archive().Extras[wanted.Path])
}

// top returns the folder itself as an entry: as it was at the start, and as an archive wants it.
func (f *oldFolder) top() (have, wanted *tree.Entry) {
	have = &tree.Entry{Path: ".", Kind: tree.Folder, Mode: f.topMode}
	wanted = &tree.Entry{Path: ".", Kind: tree.Folder, Mode: f.in.delta.Mode}
	return have, wanted
}

// lacksArchive reports whether there is one, and the folder differs from it.
func (f *oldFolder) lacksArchive() bool {
	archive := f.in.archive()
	if archive == nil {
		return false
	}
	claimed := map[*linkGroup]bool{}
	for have, wanted := range tree.Pairs(f.present, f.wanted) {
		if wanted == nil && f.doomed[have.Path] {
			return true
		}
		if wanted == nil || f.isLeftAlone(wanted) {
			continue
		}
		group := f.groupOf[wanted.Path]
		first, isFurther := archive.FirstNames[wanted.Path]
		hasNames := !isFurther && !claimed[group] || isFurther && f.areOneFile(first, wanted.Path)
		if !hasNames || !f.hasRights(have, wanted) || !have.Like(wanted) {
			return true
		}
		claimed[group] = group != nil
	}
	return !f.hasRights(f.top())
}

// An extraChecker foresees whether entries can be given their extras, and lists them by the reason why not.
type extraChecker struct {
	archive *tree.Archive
	check   func(entry string, extra *tree.Extra, node tree.Node) error
	refused []*ArchiveError
}

func (c *extraChecker) add(entry *tree.Entry) {
	failure, ok := errors.AsType[*format.FileError](c.check(entry.Path, c.archive.Extras[entry.Path], entry.Node))
	if !ok {
		return
	}
	i := slices.IndexFunc(c.refused, func(e *ArchiveError) bool { return e.Reason == failure.Err })
	if i < 0 {
		i = len(c.refused)
		c.refused = append(c.refused, &ArchiveError{Reason: failure.Err})
	}
	c.refused[i].Files = append(c.refused[i].Files, failure.File)
}

func (c *extraChecker) asError(folder string) error {
	var found obstacles
	for _, refused := range c.refused {
		found.add(format.Blame(folder, refused))
	}
	return found.asError()
}

// checkArchive returns what keeps a new folder from getting all of the archive, if there is one.
func (t *folderTarget) checkArchive() error {
	c := extraChecker{archive: t.in.archive(), check: t.out.CheckExtra}
	if c.archive == nil {
		return nil
	}
	for i := range t.old.wanted.Entries {
		c.add(&t.old.wanted.Entries[i])
	}
	return c.asError(t.name())
}

// checkArchive is the same in place, where the given entries are to be placed.
func (t *inPlace) checkArchive(placed map[string]*tree.Entry) error {
	c := extraChecker{archive: t.in.archive(), check: t.dir.CheckExtra}
	if c.archive == nil {
		return nil
	}
	var found obstacles
	checkIfDifferent := func(have, wanted *tree.Entry) {
		if !t.hasRights(have, wanted) {
			c.add(wanted)
			found.add(t.checkModeChange(wanted.Path))
		}
	}
	checkIfDifferent(t.top())
	for have, wanted := range tree.Pairs(t.present, t.wanted) {
		switch {
		case wanted == nil || t.isLeftAlone(wanted):
		case have == nil || placed[wanted.Path] != nil:
			c.add(wanted)
		default:
			checkIfDifferent(have, wanted)
		}
	}
	if len(c.refused) > 0 { // which says it all, and more briefly
		return c.asError(t.name())
	}
	return found.asError()
}

// giveExtras gives them to all that has been made, a folder after what it holds. In place, the owner
// keeps the rights that are needed until the end.
func (s *stager) giveExtras() error {
	if s.archive == nil || !s.isWriting() {
		return nil
	}
	for _, entry := range slices.Backward(s.wanted.Entries) {
		if _, isPresent := s.presentPathOf(&entry); isPresent || s.firstNameOf(&entry) != nil {
			continue
		}
		if err := s.giveExtra(&entry); err != nil {
			return err
		}
	}
	return nil
}

func (s *stager) giveExtra(entry *tree.Entry) error {
	if err := s.out.SetExtra(entry.Path, entry.Mode, s.archive.Extras[entry.Path]); err != nil {
		return err
	}
	// Lending is a step of its own, since it changes an ACL too.
	if mode := entry.Mode | s.lentInPlace(entry); mode != entry.Mode {
		return s.out.SetMode(entry.Path, mode)
	}
	return nil
}

func (s *stager) lentInPlace(entry *tree.Entry) fs.FileMode {
	switch {
	case s.base != nil && entry.Kind == tree.Folder:
		return ownerAll
	case s.base != nil && entry.Kind == tree.File:
		return ownerRead
	}
	return 0
}

func (s *stager) makeNode(entry *tree.Entry) error {
	if err := s.begin(entry); err != nil || !s.isWriting() {
		return err
	}
	return s.outcome(entry.Path, true, s.out.MakeNode(entry.Path, entry.Node))
}

// privately are the rights of an entry until it is given its extra.
func privately(lent fs.FileMode) disk.Rights {
	return disk.Rights{Mode: knownMode(ownerRead | ownerWrite | lent)}
}
