package carrier

import (
	"errors"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"syscall"

	"rd/format"
	"rd/format/parts"
)

// A partSet finds the parts of one set. It keeps only one open, so that the
// sticks that hold the others can be taken out.
type partSet struct {
	parts.Set
	opts     Options
	base     string   // the name without folder or number
	named    string   // the file that the set was opened by
	dirs     []string // where to look
	complete bool     // every part was at hand at the start

	seen      map[int]*part // by number
	firstFlaw error
	reported  bool // the user has been told of the flaws

	current *watchedFile
	number  int // of current
}

// newPartSet returns the set that file belongs to, if it is a part.
func newPartSet(file *watchedFile, opts *Options) (set *partSet, isPart bool) {
	base, number := parts.SplitName(filepath.Base(file.Name()))
	set = &partSet{
		opts:  *opts,
		base:  base,
		named: file.Name(),
		dirs:  searchPath(file.Name(), opts),
		seen:  map[int]*part{},
	}
	label, isPart := parts.ReadLabel(file, file.Size())
	if !isPart && number > 0 {
		label, isPart = set.borrowLabel(file, number)
	}
	set.Set = label.Set
	set.noteFlaw(format.Cannot("read", file.Name(), file.failure))
	return set, isPart
}

// borrowLabel returns another part's label, if file can be of that set, and ruined.
func (s *partSet) borrowLabel(file *watchedFile, number int) (parts.Label, bool) {
	if _, err := NewReader(io.NewSectionReader(file, 0, file.Size())); err == nil { // it is whole
		return parts.Label{}, false
	}
	for _, path := range partPaths(s.dirs, s.base) {
		label, ok := s.opts.labelOf(path)
		if !ok || number > label.Count() {
			continue
		}
		if _, err := examine(file, parts.Label{Set: label.Set, Number: number}); err == nil {
			return label, true
		}
	}
	return parts.Label{}, false
}

// pathsOf returns where a part may be. The only part of a set may have any name.
func (s *partSet) pathsOf(number int) []string {
	if s.Count() == 1 && number == 1 {
		return []string{s.named}
	}
	return inEach(s.dirs, parts.Name(s.base, number))
}

// survey looks at every part before work starts.
func (s *partSet) survey() error {
	canAsk := s.opts.AskForPart != nil
	var missing []string
	for number := 1; number <= s.Count(); number++ {
		err := s.find(number)
		if err == nil {
			continue
		}
		_, isAbsent := errors.AsType[*AbsentPartError](err)
		mayTurnUp := canAsk && errors.Is(err, ErrMissingPart)
		if !isAbsent && !mayTurnUp {
			return s.blameOddOneOut(err)
		}
		missing = append(missing, parts.Name(s.base, number))
	}
	s.warnOfLeftOvers()
	if len(missing) == 0 {
		s.complete = true
		return nil
	}
	incomplete := &IncompleteError{Count: s.Count(), Missing: missing, WillAsk: canAsk}
	if !canAsk {
		return format.Blame(s.base, incomplete)
	}
	s.opts.warn(s.base, incomplete)
	return nil
}

func (s *partSet) warnOfLeftOvers() {
	for _, path := range s.pathsOf(s.Count() + 1) {
		if file, err := s.opts.open(path); err == nil {
			s.opts.warn(file.Name(), &LeftOverWarning{Count: s.Count()})
			file.Close()
		}
	}
}

// part returns a part, asking for it as often as the user is willing.
func (s *partSet) part(number int) (io.ReaderAt, error) {
	for asked := false; s.number != number; asked = true {
		err := s.find(number)
		if err != nil && !s.askFor(err, asked) {
			return nil, err
		}
	}
	return currentPart{s}, nil
}

// askFor asks for the part that could not be found, and reports whether to look again.
func (s *partSet) askFor(failure error, askedBefore bool) bool {
	if s.opts.AskForPart == nil || !errors.Is(failure, ErrMissingPart) {
		return false
	}
	if askedBefore {
		failure = s.blameStick(failure)
	}
	dir, again := s.opts.AskForPart(failure)
	if !again {
		s.opts.AskForPart = nil
		return false
	}
	if isRegular(dir) { // the part itself was typed
		dir = filepath.Dir(dir)
	}
	if dir != "" && !slices.Contains(s.dirs, dir) {
		s.dirs = append(s.dirs, dir)
	}
	return true
}

// find makes a part the current one, from the first folder that has it with sound
// ends, or else from the first that has it.
func (s *partSet) find(number int) error {
	s.closeCurrent()
	var flawed []*part
	var impostors []error
	for _, path := range s.pathsOf(number) {
		file, found, err := s.openPart(path, number)
		switch {
		case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENOTDIR):
		case errors.Is(err, ErrMissingPart):
			impostors = append(impostors, err)
		case err != nil:
			return err
		case found.flaw != nil:
			file.Close()
			flawed = append(flawed, found)
		default:
			s.makeCurrent(file, found)
			return nil
		}
	}
	if len(flawed) > 0 {
		return s.settleFor(flawed[0])
	}
	if len(impostors) > 0 {
		return impostors[0]
	}
	return format.Blame(parts.Name(s.base, number), &AbsentPartError{Number: number, Count: s.Count()})
}

// settleFor opens a flawed part again. The flaw stands, even if it does not show this time.
func (s *partSet) settleFor(flawed *part) error {
	file, err := s.opts.open(flawed.path)
	if err != nil {
		return err
	}
	s.makeCurrent(file, flawed)
	return nil
}

// openPart opens a file, unless it is not the part with that number.
func (s *partSet) openPart(path string, number int) (*watchedFile, *part, error) {
	file, err := s.opts.open(path)
	if err != nil {
		return nil, nil, err
	}
	found, err := examine(file, parts.Label{Set: s.Set, Number: number})
	if err != nil {
		file.Close()
		return nil, nil, format.Blame(file.Name(), err)
	}
	found.path = path
	return file, found, nil
}

func (s *partSet) makeCurrent(file *watchedFile, found *part) {
	s.current = file
	s.number = found.label.Number
	if known := s.seen[s.number]; known == nil || known.name != found.name {
		s.seen[s.number] = found
	}
	s.seen[s.number].noteFlaw(found.flaw)
	s.noteFlaw(found.flaw)
}

func (s *partSet) noteFlaw(flaw error) {
	if s.firstFlaw == nil {
		s.firstFlaw = flaw
	}
}

func (s *partSet) closeCurrent() {
	if s.current == nil {
		return
	}
	s.current.Close()
	s.current = nil
	s.number = 0
}

// A currentPart reads whichever part of a set is open. A flaw is noted, and is no error.
type currentPart struct{ set *partSet }

func (c currentPart) ReadAt(p []byte, offset int64) (int, error) {
	known := c.set.seen[c.set.number]
	err := known.readAt(c.set.current, p, offset)
	c.set.noteFlaw(known.flaw)
	if err != nil {
		return 0, err
	}
	return len(p), nil
}

// A partStream reads a set in order. No read goes past the end of a part, so that
// filling a buffer never calls for the next stick.
type partStream struct {
	set    *partSet
	offset int64
}

func (s *partStream) Read(p []byte) (int, error) {
	leftInPart := s.set.Capacity - s.offset%s.set.Capacity
	joined := parts.Reader{Set: s.set.Set, Part: s.set.part}
	n, err := joined.ReadAt(p[:min(int64(len(p)), leftInPart)], s.offset)
	s.offset += int64(n)
	return n, err
}
