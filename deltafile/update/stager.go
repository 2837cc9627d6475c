package update

import (
	"io/fs"
	"path"

	"rd/deltafile/disk"
	"rd/format"
	"rd/format/tree"
)

// A stager makes entries of the new version in an empty folder, each with its
// rights, and keeps account of them. In a dry run, and once the room has run out,
// it only keeps the account.
type stager struct {
	out *disk.Dir // nil if it only keeps account
	// base is the folder into which the entries will be moved, or nil if out is to be the result.
	base       *oldFolder
	source     *oldFolder // the old version
	name       string     // of the target
	medium     disk.Medium
	wanted     *tree.Listing
	archive    *tree.Archive // may be nil
	chooseMode func(*tree.Entry) disk.Mode
	// fixedModes come before that choice.
	fixedModes map[string]fs.FileMode
	room       *disk.Room
	threads    int

	// heritage has the folders made so far, those that only stand for one of base too.
	heritage map[string]disk.Heritage
	// staged has the entries that are to be placed, by their paths.
	staged map[string]*tree.Entry
	// moves has, for those of them that are to be renamed, the path that they have now.
	moves map[string]string
	// rewritten has the files whose content was nowhere to be found in base.
	rewritten map[string]bool
	claimed   map[*linkGroup]bool
	// lateModes are set last, since they would keep rd from filling or checking the entry.
	lateModes  map[string]fs.FileMode
	lostRights []string
	wholeFiles []wholeFile // that wait to be made
	// guards are those of the old entries, if the new ones are made elsewhere.
	guards     map[string]disk.Guard
	lostGuards []string
}

func newStager(out *disk.Dir, base, source *oldFolder, room *disk.Room) *stager {
	s := &stager{
		out:        out,
		base:       base,
		source:     source,
		wanted:     source.wanted,
		archive:    source.in.archive(),
		moves:      map[string]string{},
		rewritten:  map[string]bool{},
		claimed:    map[*linkGroup]bool{},
		chooseMode: source.modeElsewhere,
		fixedModes: map[string]fs.FileMode{},
		room:       room,
		threads:    source.in.opts.Threads,
		heritage:   map[string]disk.Heritage{".": {}},
		staged:     map[string]*tree.Entry{},
		lateModes:  map[string]fs.FileMode{},
	}
	if base == source {
		s.chooseMode = source.modeInPlace
	} else {
		s.guards = source.guards
	}
	switch {
	case base != nil:
		s.name = base.dir.Name
		s.medium = base.dir.Medium()
		s.heritage["."] = base.dir.Heritage(".")
	case out != nil:
		s.heritage["."] = out.Heritage(".")
	}
	return s
}

func (s *stager) modeOf(entry *tree.Entry) disk.Mode {
	if mode, isFixed := s.fixedModes[entry.Path]; isFixed {
		return knownMode(mode)
	}
	return s.chooseMode(entry)
}

// findAlike returns the entry of base with the same path, if it is like entry.
func (s *stager) findAlike(entry *tree.Entry) *tree.Entry {
	if s.base == nil {
		return nil
	}
	if have := s.base.findPresent(entry.Path); have != nil && have.Like(entry) {
		return have
	}
	return nil
}

// heritageOf returns that of a folder which has been made, or which base has.
func (s *stager) heritageOf(folder string) disk.Heritage {
	if heritage, isMade := s.heritage[folder]; isMade {
		return heritage
	}
	return s.base.dir.Heritage(folder)
}

// move notes that a file of base is to become an entry, by being renamed in the commit.
func (s *stager) move(file, entry *tree.Entry) error {
	s.moves[entry.Path] = file.Path
	if mode := s.modeOf(entry); mode.Known && mode.Perm != file.Mode {
		s.lateModes[entry.Path] = mode.Perm
	}
	return s.begin(entry)
}

// isWriting reports whether entries are still really made.
func (s *stager) isWriting() bool {
	if s.out != nil && s.room.Check(disk.Space{}) != nil {
		s.out = nil
	}
	return s.out != nil
}

// begin counts an entry, and makes the folders above it that base has.
func (s *stager) begin(entry *tree.Entry) error {
	if err := s.mirror(path.Dir(entry.Path)); err != nil {
		return err
	}
	s.staged[entry.Path] = entry
	switch entry.Kind {
	case tree.Folder:
		s.room.AddFolder(entry.Path)
	case tree.Link:
		s.room.AddLink(entry.Path, entry.Target)
	default:
		s.room.AddEntry(entry.Path)
	}
	if s.base != nil { // it will be named in its own folder too
		s.room.AddName(entry.Path)
	}
	return nil
}

// mirror makes a folder that stands for one of base, so that what is made in it
// inherits as it would there.
func (s *stager) mirror(folder string) error {
	if _, made := s.heritage[folder]; made {
		return nil
	}
	if err := s.mirror(path.Dir(folder)); err != nil {
		return err
	}
	s.heritage[folder] = s.base.dir.Heritage(folder)
	s.room.AddFolder(folder)
	s.room.AddGrowth()
	if s.base.local[folder] { // it is gone, which is reported in the end
		s.out = nil
	}
	if !s.isWriting() {
		return nil
	}
	model, err := s.base.dir.Attributes(folder)
	if err != nil {
		return err
	}
	whole, err := s.out.MkdirLike(folder, model)
	return s.outcome(folder, whole, err)
}

// rightsOf returns the rights of an entry, with the given bits lent to its owner.
func (s *stager) rightsOf(entry *tree.Entry, lent fs.FileMode) (disk.Rights, error) {
	if s.archive != nil {
		return privately(lent), nil
	}
	rights := disk.Rights{Mode: s.modeOf(entry), Heritage: s.heritage[path.Dir(entry.Path)]}
	rights.Mode.Perm |= lent
	if s.base == nil {
		return rights, nil
	}
	have := s.base.findPresent(entry.Path)
	if have == nil || have.Kind != entry.Kind {
		return rights, nil
	}
	replaced, err := s.base.dir.Attributes(entry.Path)
	rights.Replaced = replaced
	return rights, err
}

// complete looks at a file or folder just made. It notes its mode if some of the bits
// lent are not to stay, and whether it has lost a guard.
func (s *stager) complete(entry *tree.Entry, lent fs.FileMode) error {
	mode := s.modeOf(entry)
	extra := lent &^ mode.Perm
	takesBack := mode.Known && extra != 0
	guard, isGuarded := s.guards[entry.Path]
	if !takesBack && !isGuarded || s.archive != nil {
		return nil
	}
	info, err := s.out.Lstat(entry.Path)
	if err != nil {
		return err
	}
	if takesBack { // a default ACL may have narrowed it
		s.lateModes[entry.Path] = info.Mode().Perm() &^ extra
	}
	if !guard.HoldsFor(info) {
		s.lostGuards = append(s.lostGuards, s.out.Path(entry.Path))
	}
	return nil
}

func (s *stager) makeFolder(entry *tree.Entry) error {
	if err := s.begin(entry); err != nil {
		return err
	}
	s.heritage[entry.Path] = s.heritage[path.Dir(entry.Path)]
	if !s.isWriting() {
		return nil
	}
	rights, err := s.rightsOf(entry, ownerAll)
	if err != nil {
		return err
	}
	whole, err := s.out.Mkdir(entry.Path, rights)
	if err := s.outcome(entry.Path, whole, err); err != nil {
		return err
	}
	return s.complete(entry, ownerAll)
}

func (s *stager) makeLink(entry *tree.Entry) error {
	if err := s.begin(entry); err != nil || !s.isWriting() {
		return err
	}
	rights, err := s.rightsOf(entry, 0)
	if err != nil {
		return err
	}
	whole, err := s.out.Symlink(entry.Target, entry.Path, rights)
	return s.outcome(entry.Path, whole, err)
}

// makeHardLink makes an entry as another name of a file that has been staged.
func (s *stager) makeHardLink(entry, staged *tree.Entry) error {
	if err := s.begin(entry); err != nil || !s.isWriting() {
		return err
	}
	return s.outcome(entry.Path, true, s.out.Link(staged.Path, entry.Path))
}

// outcome takes note of what became of making an entry.
func (s *stager) outcome(entry string, whole bool, err error) error {
	if badName := asNameError(err, s.wanted, entry); badName != nil {
		return format.Cannot("create", s.out.Path(entry), badName)
	}
	if err == nil && !whole && !s.out.Medium().InventsModes {
		s.lostRights = append(s.lostRights, s.out.Path(entry))
	}
	return err
}

func (s *stager) warnOfLostRights(job *disk.Job, name string) {
	if len(s.lostRights) > 0 {
		job.Notify(name, &disk.RightsWarning{Files: s.lostRights})
	}
	if len(s.lostGuards) > 0 {
		job.Notify(name, &disk.GuardWarning{Files: s.lostGuards})
	}
}
