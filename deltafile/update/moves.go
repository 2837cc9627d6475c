package update

import (
	"path"
	"slices"

	"rd/format/tree"
)

// A moveFinder proposes files of a folder in place that an entry may be made of by renaming. Only
// their bytes prove that.
type moveFinder struct {
	stager *stager
	old    members
	// vacated has the signed files that lose their path, by their size, and by their fingerprint too.
	vacated map[contentKey][]*tree.Entry
	taken   map[string]bool
}

type contentKey struct {
	size        int64
	fingerprint int // or anyFingerprint
}

const anyFingerprint = -1

// members are the files of a version that have content.
type members struct {
	files []*tree.Entry
	ends  []int64 // of each in the stream
}

func membersOf(listing *tree.Listing) (m members) {
	m.files, m.ends = listing.Members()
	return m
}

// at returns the file that has an offset of the stream, and the offset in that. It returns nil if none has.
func (m members) at(offset int64) (*tree.Entry, int64) {
	i, _ := slices.BinarySearch(m.ends, offset+1)
	if offset < 0 || i == len(m.files) {
		return nil, 0
	}
	return m.files[i], offset - (m.ends[i] - m.files[i].Size)
}

func newMoveFinder(s *stager) *moveFinder {
	m := &moveFinder{stager: s, vacated: map[contentKey][]*tree.Entry{}, taken: map[string]bool{}}
	if s.base != s.source {
		return m
	}
	m.old = membersOf(s.base.signed)
	for _, file := range m.old.files {
		if !s.base.isVacated(file) {
			continue
		}
		for _, key := range []contentKey{{file.Size, anyFingerprint}, {file.Size, int(file.Fingerprint)}} {
			m.vacated[key] = append(m.vacated[key], file)
		}
	}
	return m
}

// isVacated reports whether the listings show that a signed file is removed or replaced.
func (f *oldFolder) isVacated(signed *tree.Entry) bool {
	wanted := f.findWanted(signed.Path)
	return f.isRemovedFirst(signed, wanted) || wanted != nil && !wanted.Like(signed)
}

// find returns a file present, or nil. The hints are for the entry's bytes from an offset on.
func (m *moveFinder) find(entry *tree.Entry, hints shiftHints, offset int64) *tree.Entry {
	key := contentKey{entry.Size, anyFingerprint}
	hinted, hintedOffset := m.old.at(hints.oldOffset(0))
	if hinted == nil || hintedOffset != offset || hinted.Size != entry.Size {
		return m.ifMovable(m.firstVacated(key), entry)
	}
	if !m.taken[hinted.Path] && m.stager.base.isVacated(hinted) {
		return m.ifMovable(hinted, entry)
	}
	key.fingerprint = int(hinted.Fingerprint)
	if copyOfHinted := m.firstVacated(key); copyOfHinted != nil {
		return m.ifMovable(copyOfHinted, entry)
	}
	// Other content of its size may yet take its path. If none does, the move is taken back,
	// which an archive's further names would not survive.
	if m.taken[hinted.Path] || m.stager.archive != nil || m.stager.wanted.Find(hinted.Path) == nil {
		return nil
	}
	return m.ifMovable(hinted, entry)
}

func (m *moveFinder) firstVacated(key contentKey) *tree.Entry {
	for files := m.vacated[key]; len(files) > 0; files = files[1:] {
		if !m.taken[files[0].Path] {
			m.vacated[key] = files
			return files[0]
		}
	}
	return nil
}

func (m *moveFinder) take(file *tree.Entry) { m.taken[file.Path] = true }

// ifMovable returns the file present for a signed one, if renaming that gives an entry the rights that a copy would have.
func (m *moveFinder) ifMovable(signed, entry *tree.Entry) *tree.Entry {
	s := m.stager
	base := m.stager.base
	if signed == nil || signed.Path == entry.Path || base.ignored[signed.Path] {
		return nil
	}
	have := base.findPresent(signed.Path)
	if have == nil || !have.Like(signed) || base.checkModeChange(have.Path) != nil {
		return nil
	}
	if s.archive != nil {
		return have
	}
	mode := s.modeOf(entry)
	if isLinked := base.groupOf[have.Path] != nil; isLinked && mode.Known && mode.Perm != have.Mode {
		return nil
	}
	if !m.keepsRights(have, entry) {
		return nil
	}
	return have
}

// keepsRights reports whether a file is like the one that it would replace, or else stays among
// folders that pass on the same.
func (m *moveFinder) keepsRights(file, entry *tree.Entry) bool {
	dir := m.stager.base.dir
	if replaced := m.stager.base.findPresent(entry.Path); replaced == nil || replaced.Kind != tree.File {
		return m.stager.heritageOf(path.Dir(entry.Path)).IsLike(dir.Heritage(path.Dir(file.Path)))
	}
	replaced, err := dir.Attributes(entry.Path)
	if err != nil {
		return false
	}
	own, err := dir.Attributes(file.Path)
	return err == nil && own.AreLike(replaced)
}

// mostMovable returns how many bytes of the new version may, by their sizes, be files that move.
func (f *oldFolder) mostMovable() (size int64) {
	signedSizes := map[int64]int{}
	for _, signed := range f.signed.Entries {
		signedSizes[signed.Size]++
	}
	for signed, wanted := range tree.Pairs(f.signed, f.wanted) {
		if wanted == nil {
			continue
		}
		others := signedSizes[wanted.Size]
		if signed != nil && signed.Size == wanted.Size {
			others--
		}
		if others > 0 {
			size += wanted.Size
		}
	}
	return size
}

// moveAside renames the files that move into the staged folder, unless an earlier run has.
func (t *inPlace) moveAside() error {
	for _, entry := range sortedPaths(t.marker.moves) {
		source := t.marker.moves[entry]
		staged := path.Join(stagedFolder, entry)
		if _, err := t.dir.Lstat(staged); err == nil {
			continue
		}
		move := func() error { return t.dir.Rename(source, staged) }
		if err := t.dir.WhileWritable(path.Dir(source), move); err != nil {
			return err
		}
	}
	if len(t.marker.moves) == 0 {
		return nil
	}
	return t.dir.SyncAll() // or the removal of a folder might reach the disk before its files have left
}

// sourcesOf returns the paths that some moves start from.
func sourcesOf(moves map[string]string) map[string]bool {
	sources := map[string]bool{}
	for _, source := range moves {
		sources[source] = true
	}
	return sources
}
